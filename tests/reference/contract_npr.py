"""Reference net premium reserve for the features of docs/contracts.md, from VM-20 (2026) Section 3.

It shares no code with the library, and every present value is summed afresh, year by year.
"Duration" k is the moment that policy year k + 1 begins: after the previous year's deaths,
endowment and lapses, and before the premium is paid.
"""

import math
from dataclasses import dataclass, field, replace
from statistics import fmean

from tests.reference.contract_terms import LAST_AGE, TABLES, Term, WholeLife
from tests.reference.npr import (
    FIRST_YEAR_ALLOWANCE,
    POST_SHOCK_LIMIT,
    SHOCK_THRESHOLD,
    _add_months,
    _adjusted_share,
    _shock_rate,
    npr_interest,
)
from tests.reference.npr_whole_life import LIMIT_PREMIUM_YEARS, in_year


@dataclass(frozen=True)
class Stream:
    """Benefits and the decrements that end them. The dicts are by policy year, from 0."""

    rates: list
    claims: list  # expected in each year, for one in force as it begins
    interest: float
    lapses: dict = field(default_factory=dict)
    endowments: dict = field(default_factory=dict)  # to those alive at the year's end
    surrenders: dict = field(default_factory=dict)  # to those who then lapse
    claims_at_death: bool = True  # 3.C.4

    def annuity(self, amounts, duration):
        total, worth = 0.0, 1.0
        for k in range(duration, len(amounts)):
            total += worth * amounts[k]
            worth *= (1 - self.rates[k]) * (1 - self.lapses.get(k, 0)) / (1 + self.interest)
        return total

    def cost(self, year):
        """Value of one year's benefits (3.B.7), as that year begins."""
        early = self.interest / math.log1p(self.interest) if self.claims_at_death else 1.0
        lapsed = self.lapses.get(year, 0) * self.surrenders.get(year, 0)
        living = (1 - self.rates[year]) * (self.endowments.get(year, 0) + lapsed)
        return (early * self.claims[year] + living) / (1 + self.interest)

    def benefits(self, duration):
        return self.annuity([self.cost(k) for k in range(len(self.claims))], duration)


def insurance(rates, benefits, interest, **more):
    return Stream(rates, [q * b for q, b in zip(rates, benefits, strict=True)], interest, **more)


def overdue_share(contract, mode):
    """Return the premiums that are due and unpaid, as a share of a year's."""
    policy = contract.policy
    if "due_premium" in policy:
        return policy["due_premium"] / contract.billed_premiums()[contract.year]
    if policy.get("status") == "waiver" or "paid_to_date" not in policy:
        return 0.0
    months = range(0, 12 * contract.paying_years, 12 // mode)
    due = [_add_months(policy["issue_date"], month) for month in months]
    count = sum(policy["paid_to_date"] <= day <= contract.today for day in due)
    billed = contract.billed_premiums()[contract.year]
    return round(count * billed / mode, 2) / billed if count else 0.0


class Clock:
    """Where the valuation date lies in the policy year, as docs/npr.md has it."""

    def __init__(self, contract, method):
        self.method, self.year, today = method, contract.year, contract.today
        start, end = contract.anniversary(self.year), contract.anniversary(self.year + 1)
        days = (end - start).days
        mode = 1 if contract.on_default else min(contract.policy.get("premium_mode", 1), 12)
        months = range(12 * self.year, 12 * self.year + 12, 12 // mode)
        due = [_add_months(contract.policy["issue_date"], month) for month in months]
        later = [day for day in due if day > today]
        self.not_yet_due = len(later) / mode
        self.overdue = overdue_share(contract, mode)
        self.paid_ahead = (min(later, default=end) - today).days / days
        self.passed = (today - start).days / days
        covered = contract.last_share if self.year == contract.years - 1 else 1
        if (
            covered < 1
        ):  # Extended term is paid to its expiry, and its year's rate is for `covered`.
            self.paid_ahead = 1 - self.passed / covered
        self.s = self.passed / covered if method == "linear" else 0.5

    def between(self, opening, closing):
        return (1 - self.s) * opening + self.s * closing

    def reserve(self, stream, net, least=-math.inf):
        """Return the reserve before its floors, and the deferred premium asset (3.B.3)."""
        opening, closing = (
            max(stream.benefits(k) - stream.annuity(net, k), least)
            for k in (self.year, self.year + 1)
        )
        closing += stream.endowments.get(self.year, 0)
        premium = net[self.year]
        if self.method == "mid_terminal":
            unearned = premium * self.paid_ahead
            return self.between(opening, closing) + unearned, premium * self.overdue
        return self.between(opening + premium, closing), premium * (self.not_yet_due + self.overdue)


def term_net_premiums(stream, gross, allowance):
    """3.B.4.a and b."""
    adjusted = [_adjusted_share(k + 1) * premium for k, premium in enumerate(gross)]
    if not any(adjusted):
        return adjusted
    to_fund = stream.benefits(0) + allowance
    percentage = to_fund / stream.annuity(adjusted, 0)
    net = [percentage * premium for premium in adjusted]
    ratios = {
        k + 1: stream.annuity(net, k + 1) / stream.benefits(k + 1)
        for k in range(len(gross) - 1)
        if stream.lapses.get(k, 0) >= SHOCK_THRESHOLD and stream.benefits(k + 1)
    }
    split = max(ratios, key=ratios.get, default=None)
    if split is None or ratios[split] <= POST_SHOCK_LIMIT:
        return net
    late = [0.0] * split + [premium * POST_SHOCK_LIMIT / ratios[split] for premium in net[split:]]
    scale = (to_fund - stream.annuity(late, 0)) / stream.annuity(net[:split], 0)
    return [scale * premium for premium in net[:split]] + late[split:]


def term_lapses(contract):
    """3.C.3.b, whose items are marked."""
    periods, rates = contract.periods(), []
    unit = [p / b for p, b in zip(contract.premiums(), contract.benefits(), strict=True)]
    for index, length in enumerate(periods):
        if index == 0 and 0 < contract.endowment() < contract.face:  # iii
            half = contract.level_years // 2
            rates += [0.0 if half <= k < length - 1 else 0.06 for k in range(length)]
        else:  # i, ii and iv
            rates += [0.10 if min(length, periods[0]) < 5 else 0.06] * length
        end = len(rates)
        if length > 1 and index + 1 < len(periods) and unit[end] > unit[end - 1]:  # vi
            rates[-1] = _shock_rate(length, periods[index + 1], unit[end] >= 5 * unit[end - 1])
    return dict(enumerate(rates[: contract.paying_years - 1]))  # v


def crvm_net_premiums(stream, gross, limit=math.inf):
    """Modified net premiums. With one premium or none, the reserve is the net single premium."""
    due = [1.0 if premium else 0.0 for premium in gross]
    if sum(due) < 2:
        return [0.0] * len(gross)
    renewal = stream.benefits(1) / stream.annuity(due, 1)
    allowance = max(min(renewal, limit) - stream.cost(0), 0.0)
    percentage = (stream.benefits(0) + allowance) / stream.annuity(gross, 0)
    return [percentage * gross[0] - allowance] + [percentage * premium for premium in gross[1:]]


def nineteen_pay_premium(contract, interest):
    rates = contract.valuation_rates(LAST_AGE - contract.age)
    life = insurance(rates, [1.0] * len(rates), interest, endowments={len(rates) - 1: 1.0})
    due = [1.0] * min(1 + LIMIT_PREMIUM_YEARS, len(rates))
    return fmean(contract.benefits()[1:10]) * life.benefits(1) / life.annuity(due, 1)


def whole_life_cash_value(contract, duration):
    """From the plan's tables where they have one, and otherwise by the adjusted premium method."""
    plan, life = contract.plan, contract.lives[0]
    paid_up = duration >= contract.paying_years or contract.paying_years == 1
    if duration == 0 and not paid_up:
        return 0.0
    values = None if contract.on_default else plan.get("cash_values")
    if isinstance(values, list):
        return contract.face * in_year(values, max(duration - 1, 0)) / 1000
    if values and (value := contract.tables[values](life, duration - 1)) is not None:
        return contract.face * value
    has_table = plan.get("paid_up_values") and contract.policy.get("status") != "extended_term"
    if paid_up and has_table:
        return contract.face * contract.tables[plan["paid_up_values"]](life, duration)
    if not (basis := plan.get("nonforfeiture")):
        return 0.0
    if duration == contract.years:
        return contract.endowment()

    rated, benefits = basis.get("rated", True), contract.benefits()
    rates = contract.rates(basis["table"], contract.years, rated=rated, flat_extra=False)
    at_end = {contract.years - 1: contract.endowment()}
    rates = contract.to_expiry(rates)
    stream = insurance(rates, benefits, basis["interest"], endowments=at_end, claims_at_death=False)
    if paid_up:
        return stream.benefits(duration)
    due, amount = [1.0] * contract.paying_years, fmean(benefits[:10])
    net_level = stream.benefits(0) / stream.annuity(due, 0)
    allowance = 0.01 * amount + 1.25 * min(net_level, 0.04 * amount)
    adjusted = (stream.benefits(0) + allowance) / stream.annuity(due, 0)
    return max(stream.benefits(duration) - adjusted * stream.annuity(due, duration), 0.0)


def base_stream(contract, interest, known_deaths):
    rates, benefits = contract.valuation_rates(contract.years, known_deaths), contract.benefits()
    if isinstance(contract, WholeLife):
        at_end = {contract.years - 1: contract.endowment()}
        return insurance(rates, benefits, interest, endowments=at_end)
    endowments = {contract.level_years - 1: contract.endowment()}
    # One who lapses as the endowment is paid does not get the same money twice.
    surrenders = {
        k: max(contract.cash_value(k + 1) - endowments.get(k, 0), 0.0)
        for k in range(contract.level_years)
    }
    living = {"lapses": term_lapses(contract), "endowments": endowments, "surrenders": surrenders}
    return insurance(rates, benefits, interest, **living)


def still_waived(terms, claim_year):
    return (1 - in_year(terms["termination"], claim_year)) / (1 + terms["interest"])


def waived_after(year, premiums, terms, claim_year):
    """Value of the premiums after policy year `year`, as the first of them falls due."""
    total, worth = 0.0, 1.0
    for passed, premium in enumerate(premiums[year + 1 :]):
        total += worth * premium
        worth *= still_waived(terms, claim_year + passed)
    return total


def rider_stream(contract, name, base):
    """A rider on the mortality, interest and lapses of `base`, which is its policy's stream."""
    terms, years = contract.riders()[name], range(contract.rider_years(name))
    rates = base.rates[: len(years)]
    if name == "waiver":
        premiums = contract.billed_premiums()
        waived = [premiums[k] / 2 + waived_after(k, premiums, terms, 0) for k in years]
        claims = [terms["disablement"] * value for value in waived]
    else:
        own = rates
        if name != "term_rider":
            own = [
                contract.per_dollar(terms["claims"], contract.rider_life(name), k) for k in years
            ]
        claims = [contract.policy[f"{name}_amount"] * rate for rate in own]
        if name == "spouse":
            rates = [1 - (1 - q) * (1 - spouse) for q, spouse in zip(rates, own, strict=True)]
    return replace(base, rates=rates, claims=claims, endowments={}, surrenders={})


def rider_reserve(contract, name, at_issue, now, clock):
    """Return the reserve and deferred premium of a rider valued with its policy."""
    years = contract.rider_years(name)
    if contract.year >= years or (name == "waiver" and contract.policy.get("status") == "waiver"):
        return 0.0, 0.0
    at_issue, now = (rider_stream(contract, name, base) for base in (at_issue, now))
    level = [1.0 if k < contract.paying_years else 0.0 for k in range(years)]
    if isinstance(contract, Term):
        insured = contract.policy[f"{name}_amount"] if name in ("term_rider", "spouse") else 0.0
        net = term_net_premiums(at_issue, level, FIRST_YEAR_ALLOWANCE * insured)
        reserve, deferred = clock.reserve(now, net)
    else:
        reserve, deferred = clock.reserve(now, crvm_net_premiums(at_issue, level), least=0.0)
    return max(reserve, now.claims[contract.year] * clock.paid_ahead), deferred


def disabled_life_reserve(contract, clock):
    terms = contract.riders().get("waiver")
    if contract.policy.get("status") != "waiver" or terms.get("carried"):
        return 0.0
    since = contract.policy.get("disabled_since") or contract.policy["status_date"]
    claim_year = 0
    while _add_months(since, 12 * (claim_year + 1)) <= contract.today:
        claim_year += 1
    premiums = contract.billed_premiums()
    later = waived_after(contract.year, premiums, terms, claim_year + 1)
    brought_back = still_waived(terms, claim_year) ** (1 - clock.passed)
    return premiums[contract.year] * clock.not_yet_due + brought_back * later


def contract_of(policy, plans, tables, today):
    plan = plans[policy["plan"]]
    if policy.get("status") in ("reduced_paid_up", "extended_term") and plan.get("on_default"):
        plan = plans[plan["on_default"]]
    return (Term if plan["product"] == "term" else WholeLife)(policy, plan, tables, today)


def contract_npr(policy, plans, valuation_rates, today, method, tables=TABLES) -> dict:
    """Value one policy with the riders that go with it. The keys are columns of npr.parquet."""
    contract = contract_of(policy, plans, tables, today)
    clock, year, is_term = Clock(contract, method), contract.year, isinstance(contract, Term)
    years = contract.guarantee_years
    band = "over_20" if years > 20 else "over_10_to_20" if years > 10 else "up_to_10"
    interest = valuation_rates[band][policy["issue_date"].year]
    interest = npr_interest(interest) if is_term else interest
    at_issue, now = (base_stream(contract, interest, known) for known in (False, True))

    gross = contract.gross_premiums()
    if is_term:
        net = term_net_premiums(at_issue, gross, FIRST_YEAR_ALLOWANCE * contract.benefits()[0])
        reserve, deferred = clock.reserve(now, net)
        ends = (year, year + 1) if year < contract.level_years else (0, 0)
        cash_value = clock.between(*(contract.cash_value(k) for k in ends))
    else:
        limit = nineteen_pay_premium(contract, interest) if contract.paying_years > 1 else math.inf
        net = crvm_net_premiums(at_issue, gross, limit)
        reserve, deferred = clock.reserve(now, net, least=0.0)
        cash_value = clock.between(*(whole_life_cash_value(contract, k) for k in (year, year + 1)))
    floor = max(now.claims[year] * clock.paid_ahead, cash_value, policy.get("cash_value", 0))  # 3.D

    riders = {"disabled_life_reserve": disabled_life_reserve(contract, clock)}
    for name, terms in contract.riders().items():
        if not (terms.get("plan") or terms.get("carried")):
            riders[f"{name}_reserve"], asset = rider_reserve(contract, name, at_issue, now, clock)
            deferred += asset
    return {
        "npr": max(reserve, floor) + sum(riders.values()),
        "npr_before_floor": reserve,
        "npr_floor": floor,
        "plan_cash_value": cash_value,
        "net_premium": net[year],
        "deferred_premium": deferred,
        **riders,
    }
