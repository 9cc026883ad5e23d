"""Reference net premium reserves for universal life, from VM-20 (2024) 3.B.5 and 3.B.6.

An independent check on the library: it shares no code with it. Funds only ever run forward, a
month at a time, and every premium or fund that must meet a goal is found by bisection.
docs/npr.md has the conventions.

Policy years and months count from zero. "Duration" k is the moment year k begins, before its
premium is paid.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from tests.reference.insured import contract_rates, flat_extra, valuation_rates, with_contract_age
from tests.reference.npr import FIRST_YEAR_ALLOWANCE, _add_months
from tests.reference.npr_whole_life import (
    Basis,
    expense_allowance,
    in_year,
    months_completed,
)

# IRC 7702(d): attained age and percentage, with equal yearly steps in between.
CORRIDOR = (
    (40, 250),
    (45, 215),
    (50, 185),
    (55, 150),
    (60, 130),
    (65, 120),
    (70, 115),
    (75, 105),
    (90, 105),
    (95, 100),
)
LEVEL_FUNDED_LAPSE = 0.01  # 3.C.3.c
FULLY_FUNDED_LAPSE = 0.005
SAME_FUND = 1e-7  # of the face amount: two funds this close differ only by rounding


def ulsg_npr(policy, plan, basic_interest, guarantee_interest, valuation_date, period) -> dict:
    """Value one policy with a secondary guarantee (3.B.5), in force on the valuation date.

    The two rates are those of 3.C.2.a and 3.C.2.b. `guarantee_premium` is fixed at issue, so it
    is still returned after the guarantee expires; it is None only if there never was one.
    `period` is the setting npr.guarantee_period.
    """
    policy = with_contract_age(policy, plan)
    account = _account(policy, plan)
    now = _Moment.of(policy["issue_date"], valuation_date, account.years)
    issued, basis = _bases(policy, plan, account.years, basic_interest)

    # 3.B.5.d.i to iii.
    premium = account.level_premium()
    premium_dates = [1.0] * account.paying_years
    at_issue = issued.insurance(*account.benefits_at_issue(premium), 0)
    net_premium = at_issue / issued.annuity(premium_dates, 0)
    allowance = _unamortized_allowance(issued, basis, account, premium, net_premium, now.year + 1)

    # 3.B.5.d.iv and v.
    actual, needed = _account_value(policy), account.fund_needed(premium, now)
    funding_ratio = _funded_share(actual, needed)
    benefits = now.insurance(basis, *account.benefits_from(max(actual, needed), premium, now))
    premiums = net_premium * basis.annuity(premium_dates, now.year + 1)
    basic_reserve = funding_ratio * (benefits - now.to_anniversary(basis) * (premiums + allowance))

    # 3.B.5.c: of several guarantees, the one that gives the greatest reserve.
    each = [
        _guarantee_values(*alone, guarantee_interest, funding_ratio, now, period)
        for alone in one_guarantee_each(policy, plan)
    ]
    running = [values for values in each if values["guarantee_reserve"] is not None]
    guarantee = max(running, key=lambda values: values["guarantee_reserve"], default=each[0])
    floor = _floor(policy, plan, account, basis, now)
    candidates = (guarantee["guarantee_reserve"], basic_reserve, floor)
    return {
        "npr": max(amount for amount in candidates if amount is not None),
        "basic_reserve": basic_reserve,
        "floor": floor,
        "funding_ratio": funding_ratio,
        "basic_premium": premium,
        "guarantee_reserves": [values["guarantee_reserve"] for values in each],
        **guarantee,
    }


def one_guarantee_each(policy, plan):
    """Yield the policy and plan as they would be with each guarantee alone, to the policy's age."""
    guarantees = [plan["guarantee"], *plan["more_guarantees"]] if plan["guarantee"] else []
    for guarantee, suffix in zip(guarantees, ("", "_2", "_3"), strict=False):
        own = {
            name: policy.get(name + suffix, math.nan)
            for name in ("guarantee_age", "shadow_value", "cumulative_premium", "guarantee_premium")
        }
        to_age = own["guarantee_age"]
        if math.isnan(to_age):
            by_years = policy["issue_age"] + (guarantee["years"] or math.inf)
            by_age = math.inf if guarantee["to_age"] is None else guarantee["to_age"]
            to_age = min(by_age, by_years, plan["maturity_age"])
        alone = {"guarantee": guarantee | {"to_age": int(to_age)}, "more_guarantees": []}
        yield policy | own, plan | alone


def accumulation_npr(policy, plan, interest, valuation_date) -> dict:
    """Value one policy with no secondary guarantee, by A-585 paragraphs 8, 12 and 13 (3.B.6)."""
    policy = with_contract_age(policy, plan)
    account = _account(policy, plan)
    now = _Moment.of(policy["issue_date"], valuation_date, account.years)
    issued, basis = _bases(policy, plan, account.years, interest)
    face = account.face

    premium = _least(lambda trial: account.at_end(0.0, trial, 0) >= face, face)
    premium_dates = [1.0] * account.paying_years
    at_issue = account.benefits_at_issue(premium)
    for_life = valuation_rates(policy, plan, 121 - policy["issue_age"], as_issued=True)
    as_one = policy | {"tables": {plan["valuation_table"]: for_life}, "mortality_rating": 1.0}
    allowance, limited = expense_allowance(issued, *at_issue, account.paying_years, as_one, plan)
    net_premium = (issued.insurance(*at_issue, 0) + allowance) / issued.annuity(premium_dates, 0)

    next_month = _least(lambda trial: account.at_end(trial, premium, now.month + 1) >= face, face)
    actual, maturity_fund = _account_value(policy), next_month / account.growth_left(now)
    funding_ratio = _funded_share(actual, maturity_fund)

    projected = account.benefits_from(max(actual, maturity_fund), premium, now)

    def reserve(net_premiums):
        premiums = now.to_anniversary(basis) * basis.annuity(net_premiums, now.year + 1)
        return funding_ratio * (now.insurance(basis, *projected) - premiums)

    # Paragraph 12: the same method again, with the guaranteed maturity premium in the place of the
    # valuation net premium in each policy year in which that is the greater.
    net_premiums = [net_premium] * account.paying_years
    basic_reserve, alternative = reserve(net_premiums), None
    if any(net > premium for net in net_premiums):
        alternative = reserve([min(net, premium) for net in net_premiums])
    before_floor = basic_reserve if alternative is None else max(basic_reserve, alternative)

    floor = _floor(policy, plan, account, basis, now)
    return {
        "npr": max(before_floor, floor),
        "before_floor": before_floor,
        "floor": floor,
        "funding_ratio": funding_ratio,
        "basic_reserve": basic_reserve,
        "alternative_minimum": alternative,
        "maturity_premium": premium,
        # 6.B.5.a, with the valuation net premium of paragraph 13, and 6.B.6.a.
        "future_net_premiums": sum(net_premiums[now.year + 1 :]),
        "future_gross_premiums": account.level_premium() * len(net_premiums[now.year + 1 :]),
        "limited": limited,
    }


@dataclass(frozen=True)
class _Moment:
    """Where the valuation date falls in the life of a policy."""

    year: int
    month: int  # counted from issue; its charges have been taken
    year_passed: float  # share of the policy year
    month_left: float  # share of the policy month
    to_next_month: float  # the same days, as a share of the policy year

    @classmethod
    def of(cls, issue_date, valuation_date, years):
        month = months_completed(issue_date, valuation_date, years)
        year = month // 12
        year_start, year_end = (_add_months(issue_date, 12 * k) for k in (year, year + 1))
        month_start, month_end = (_add_months(issue_date, m) for m in (month, month + 1))
        return cls(
            year=year,
            month=month,
            year_passed=(valuation_date - year_start) / (year_end - year_start),
            month_left=(month_end - valuation_date) / (month_end - month_start),
            to_next_month=(month_end - valuation_date) / (year_end - year_start),
        )

    def to_anniversary(self, basis):
        """Value now of a dollar paid on the next anniversary if the policy is still in force."""
        q, s = basis.rates[self.year], self.year_passed
        return (1 - q) / (1 - s * q) * ((1 - basis.lapse) / (1 + basis.interest)) ** (1 - s)

    def insurance(self, basis, benefits, endowment):
        """Value now of death benefits by year, and of what survivors get at the end."""
        q, s = basis.rates[self.year], self.year_passed
        force = math.log1p(basis.interest)
        rest_of_year = -math.expm1(-force * (1 - s)) / force if force else 1 - s
        this_year = benefits[self.year] * q / (1 - s * q) * rest_of_year
        later_years = basis.insurance(benefits, endowment, self.year + 1)
        return this_year + self.to_anniversary(basis) * later_years


@dataclass(frozen=True)
class _Fund:
    """The rules that move an account or shadow value. The lists are by policy year."""

    face: float
    adds_fund: bool  # death benefit option B
    years: int
    paying_years: int
    interest: float
    loads: list
    monthly_expenses: list
    monthly_coi_rates: list
    discounts_benefit: bool
    corridor: list | None

    def death_benefit(self, value, year):
        benefit = self.face + value if self.adds_fund else self.face
        return max(benefit, (self.corridor[year] if self.corridor else 1) * value)

    def growth_left(self, now):
        """Return what a dollar grows to between the valuation date and the next month."""
        return (1 + self.interest) ** (now.month_left / 12)

    def project(self, value, premium, first_month):
        """Yield each month's death benefit, value after charges, and value at its end.

        `value` is the fund as `first_month` begins, and `premium` is paid on anniversaries.
        """
        growth = (1 + self.interest) ** (1 / 12)
        for month in range(first_month, 12 * self.years):
            year = month // 12
            if month % 12 == 0 and year < self.paying_years:
                value += premium * (1 - self.loads[year])
            value -= self.monthly_expenses[year]
            benefit = self.death_benefit(value, year)
            at_risk = (benefit / growth if self.discounts_benefit else benefit) - value
            if at_risk > 0:
                value -= at_risk * self.monthly_coi_rates[year]
            yield benefit, value, value * growth
            value *= growth

    def at_end(self, value, premium, first_month):
        """Return the fund when its last month ends."""
        months = list(self.project(value, premium, first_month))
        return months[-1][2] if months else value

    def stays_in_force(self, value, premium, first_month):
        return all(charged >= 0 for _, charged, _ in self.project(value, premium, first_month))

    def level_premium(self):
        """Return the least annual premium that keeps the fund in force from issue."""
        return _least(lambda trial: self.stays_in_force(0.0, trial, 0), self.face)

    def fund_needed(self, premium, now):
        """Return the least fund on the valuation date that stays in force on `premium`."""
        if now.month + 1 == 12 * self.years:
            return 0.0  # no charge is left to take
        needed = _least(lambda trial: self.stays_in_force(trial, premium, now.month + 1), self.face)
        return needed / self.growth_left(now)

    def fund_built(self, premium, now):
        """Return the fund on the valuation date, had `premium` been paid since issue."""
        _, _, month_end = list(self.project(0.0, premium, 0))[now.month]
        return month_end / self.growth_left(now)

    def benefits_at_issue(self, premium):
        """Return the death benefit of each policy year, and the maturity value."""
        monthly = [benefit for benefit, _, _ in self.project(0.0, premium, 0)]
        return _yearly_means(monthly), max(self.at_end(0.0, premium, 0), 0.0)

    def benefits_from(self, value, premium, now):
        """Return the same, from a fund of `value` on the valuation date. Past years hold 0."""
        start = (value * self.growth_left(now), premium, now.month + 1)
        monthly = [benefit for benefit, _, _ in self.project(*start)]
        months_to_anniversary = 11 - now.month % 12
        later_years = _yearly_means(monthly[months_to_anniversary:])
        benefits = [0.0] * now.year + [self.death_benefit(value, now.year), *later_years]
        return benefits, max(self.at_end(*start), 0.0)


def _guarantee_values(policy, plan, interest, funding_ratio, now, period):
    """Return the reserve of 3.B.5.c and the steps to it, each None where it does not apply."""
    values = dict.fromkeys(
        (
            "guarantee_reserve",
            "guarantee_ratio",
            "lapse_rate",
            "guarantee_premium",
            "guarantee_years",
        )
    )
    guarantee = plan["guarantee"]
    if guarantee is None or guarantee["to_age"] <= policy["issue_age"]:
        return values

    whole = _shadow(policy, plan)
    if now.year >= whole.years:
        return values | {"guarantee_premium": whole.level_premium()}

    tried = []
    for n in [whole.years] if period == "whole" else range(whole.years, now.year, -1):
        shadow = replace(whole, years=n, paying_years=min(whole.paying_years, n))
        funded = {"greatest": shadow, "greatest_whole_ffsg": whole, "whole": whole}[period]
        tried.append(_on_period(policy, plan, interest, funding_ratio, now, shadow, funded))
    return max(tried, key=lambda values: values["guarantee_reserve"])


def _on_period(policy, plan, interest, funding_ratio, now, shadow, funded):
    """Return those values where n is the term of `shadow`, and the FFSG is that of `funded`."""
    guarantee, face, premium = plan["guarantee"], policy["face_amount"], shadow.level_premium()

    # 3.B.5.c.i.
    issued, basis = _bases(policy, plan, shadow.years, interest, LEVEL_FUNDED_LAPSE)
    benefits = [face] * shadow.years
    net_premium = issued.insurance(benefits, 0.0, 0) / issued.annuity(
        [1.0] * shadow.paying_years, 0
    )
    allowance = _unamortized_allowance(issued, basis, shadow, premium, net_premium, now.year + 1)

    # 3.B.1.b to d.
    if guarantee["kind"] == "shadow_account":
        actual = policy["shadow_value"]
        level = shadow.fund_built(premium, now)
        full = funded.fund_needed(0.0, now)
    else:
        # Each is a sum of payments, carried forward or back to the valuation date.
        def carried(month):
            return (1 + shadow.interest) ** ((now.month + 1 - now.month_left - month) / 12)

        years_paid = min(now.year + 1, shadow.paying_years)
        actual = policy["cumulative_premium"]
        level = sum(premium * carried(12 * year) for year in range(years_paid))
        full = sum(policy["guarantee_premium"] / 12 * carried(m) for m in range(12 * funded.years))

    # 3.C.3.c. After the last level premium the denominator is usually 0, and R is then taken as 0.
    if abs(full - level) <= SAME_FUND * face:
        shortfall = 0.0
    else:
        shortfall = min(max((full - actual) / (full - level), 0.0), 1.0)
    lapse = shortfall * LEVEL_FUNDED_LAPSE + (1 - shortfall) * FULLY_FUNDED_LAPSE * funding_ratio

    # 3.B.5.c.ii.
    ratio = _funded_share(actual, full)
    single_premium = now.insurance(replace(basis, lapse=lapse), benefits, 0.0)
    return {
        "guarantee_reserve": ratio * single_premium - now.to_anniversary(basis) * allowance,
        "guarantee_ratio": ratio,
        "lapse_rate": lapse,
        "guarantee_premium": premium,
        "guarantee_years": shadow.years,
    }


def _bases(policy, plan, years, interest, lapse=0.0):
    """Return the basis as it was at issue, and today's. They differ after a first death."""
    return [
        Basis(valuation_rates(policy, plan, years, as_issued=then), interest, lapse)
        for then in (True, False)
    ]


def _unamortized_allowance(issued, basis, fund, gross_premium, net_premium, duration):
    """Return E of 3.B.5.c.i.3 and 3.B.5.d.iii, at a whole duration of 1 or more."""
    if duration >= fund.paying_years:
        return 0.0
    if gross_premium <= 0:
        raise ValueError("a fund that needs no premium has no valuation net premium ratio")

    def annuity(start):
        return issued.annuity([1.0] * fund.paying_years, start)

    first_year = (gross_premium + FIRST_YEAR_ALLOWANCE * fund.face) / annuity(0)
    renewal_years = sum(0.1 * gross_premium / annuity(w) for w in range(1, min(duration, 5)))
    left = basis.annuity([1.0] * fund.paying_years, duration)
    return net_premium / gross_premium * left * (first_year + renewal_years)


def _floor(policy, plan, account, basis, now):
    """Return the greater of the two floors of 3.D.2."""
    value, charge = _account_value(policy), plan["surrender_charge"]
    at_risk = account.death_benefit(value, now.year) - value
    surrender_charge = (
        in_year(charge["of_premium"], now.year) * policy["annual_premium"]
        + in_year(charge["per_thousand"], now.year) * account.face / 1000
    )
    return max(at_risk * basis.rates[now.year] * now.to_next_month, value - surrender_charge)


def _account(policy, plan):
    """Return the rules of the account value, on the policy's guarantees."""
    charges = plan["guaranteed_charges"] or plan["charges"]
    fund = _charged_fund(policy, plan, plan["maturity_age"], plan["guaranteed_interest"], charges)
    if not plan["corridor"]:
        return fund
    ages = range(policy["issue_age"], plan["maturity_age"])
    return replace(fund, corridor=[_corridor_factor(age) for age in ages])


def _shadow(policy, plan):
    """Return the rules of the secondary guarantee's value.

    A cumulative premium test is a fund whose only charge is the premium that the test requires.
    """
    guarantee = plan["guarantee"]
    period = min(guarantee["to_age"], plan["maturity_age"]), guarantee["interest"]
    if guarantee["kind"] == "shadow_account":
        return _charged_fund(policy, plan, *period, guarantee["charges"])
    if guarantee["kind"] == "cumulative_premium":
        charges = {
            "premium_load": [0.0],
            "per_policy": [policy["guarantee_premium"]],
            "per_thousand": [0.0],
            "coi_table": plan["valuation_table"],
            "coi_multiple": 0.0,
            "discounts_benefit": True,
        }
        fund = _charged_fund(policy | {"flat_extra_years": 0}, plan, *period, charges)
        return replace(fund, monthly_coi_rates=[0.0] * fund.years)
    raise ValueError(f"unknown kind of guarantee {guarantee['kind']!r}")


def _charged_fund(policy, plan, to_age, interest, charges):
    """Return a fund with no corridor that bears `charges` from issue until `to_age`."""
    face, years = policy["face_amount"], to_age - policy["issue_age"]
    paying_years = min(plan["premium_to_age"] - policy["issue_age"], years)
    if paying_years < 1:
        raise ValueError("the plan allows this policy no premium")

    expenses = [
        in_year(charges["per_policy"], k)
        + face * (in_year(charges["per_thousand"], k) / 1000 + flat_extra(policy, k))
        for k in range(years)
    ]
    coi_rates = contract_rates(policy, plan, charges["coi_table"], years, charges["coi_multiple"])
    return _Fund(
        face=face,
        adds_fund=policy["death_benefit_option"] == "B",
        years=years,
        paying_years=paying_years,
        interest=interest,
        loads=[in_year(charges["premium_load"], k) for k in range(years)],
        monthly_expenses=[expense / 12 for expense in expenses],
        monthly_coi_rates=[rate / 12 for rate in coi_rates],
        discounts_benefit=charges["discounts_benefit"],
        corridor=None,
    )


def _corridor_factor(age):
    age = min(max(age, CORRIDOR[0][0]), CORRIDOR[-1][0])
    (young, high), (old, low) = next(band for band in pairwise(CORRIDOR) if age <= band[1][0])
    return (high - (high - low) * (age - young) / (old - young)) / 100


def _account_value(policy):
    """Return e of 3.B.5.d.iv.2."""
    return max(policy["account_value"], 0.0)


def _funded_share(actual, needed):
    """Return actual ÷ needed, from 0 to 1, and 1 where nothing is needed."""
    return min(max(actual / needed, 0.0), 1.0) if needed > 0 else 1.0


def _yearly_means(monthly):
    return [sum(monthly[start : start + 12]) / 12 for start in range(0, len(monthly), 12)]


def _least(is_enough, scale):
    """Return the least amount that is enough, by bisection. Any greater one must be enough too."""
    low, high = -scale, scale
    while is_enough(low) or not is_enough(high):
        low, high = 16 * low, 16 * high
        if high > 1e30 * scale:
            raise ValueError("there is no least amount that meets the goal")

    # The ends become neighbouring floats, except near 0, where floats are needlessly dense.
    while low < (middle := (low + high) / 2) < high and high - low > 1e-24 * scale:
        if is_enough(middle):
            high = middle
        else:
            low = middle
    return high
