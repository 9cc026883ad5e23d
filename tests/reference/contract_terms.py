"""A term or whole life policy's rates, benefits and premiums, year by year.

Written from docs/contracts.md, sharing no code with the library. A plan is a dict as in
params.yaml, and a policy is a dict of in-force columns, with blank ones left out. A table set is a
function of a life and a policy year. Entry k of a list is policy year k + 1.
"""

import math
from dataclasses import dataclass
from functools import cache

from pymort import MortXML

from tests.reference.npr import _add_months
from tests.reference.npr_whole_life import in_year

LAST_AGE = 121
PAID_UP_STATUSES = ("reduced_paid_up", "extended_term")
RIDERS = ("accidental_death", "children", "spouse", "term_rider", "other_rider", "waiver")
CSO_2017_ALB = {
    ("U", "CO"): 3284,  # 50% male
    ("M", "CO"): 3289,
    ("F", "CO"): 3290,
    ("M", "NS"): 3295,
    ("F", "NS"): 3296,
    ("M", "SM"): 3297,
    ("F", "SM"): 3298,
}


@dataclass(frozen=True)
class Life:
    age: int
    sex: str
    smoker: str
    rating: float = 1.0


@cache
def published(number):
    """Return the parts of a table at mort.soa.org, each as a dict."""
    return [table.Values["vals"].to_dict() for table in MortXML.from_id(number).Tables]


def cso_ultimate(life, year):
    return published(CSO_2017_ALB[life.sex, life.smoker])[1].get(life.age + year, 1.0)


def cso_select(life, year):
    select = published(CSO_2017_ALB[life.sex, life.smoker])[0]
    return select[life.age, year + 1] if year < 25 else cso_ultimate(life, year)


def accidents_1959(life, year):
    return published(703)[0][life.age + year]


TABLES = {"2017_cso": cso_select, "2017_cso_ultimate": cso_ultimate, "accidents": accidents_1959}


def life_of(policy, prefix=""):
    facts = (policy[prefix + column] for column in ("issue_age", "sex", "smoker"))
    return Life(*facts, policy.get(prefix + "mortality_rating", 1.0))


def last_survivor(first, second):
    """Return the rates of a status that fails at the second death, both lives starting alive."""
    rates, x, y = [], 1.0, 1.0
    for q1, q2 in zip(first, second, strict=True):
        before = x + y - x * y
        x, y = x * (1 - q1), y * (1 - q2)
        rates.append(1 - (x + y - x * y) / before if before else 1.0)
    return rates


class Contract:
    """What both products share. `years` is the term of cover, and `year` counts those completed."""

    years: int
    paying_years: int
    last_share = 1.0  # of the last policy year that is covered

    def __init__(self, policy, plan, tables, today):
        self.policy, self.plan, self.tables, self.today = policy, plan, tables, today
        self.face = policy["face_amount"]
        self.amount = policy.get("original_amount", self.face)
        self.fee = policy.get("policy_fee", plan["policy_fee"])
        self.on_default = policy.get("status") in PAID_UP_STATUSES
        self.lives = [life_of(policy)]
        if plan.get("joint"):
            self.lives.append(life_of(policy, "second_"))
        choose = min if plan.get("joint") == "last_to_die" else max
        self.age = choose(life.age for life in self.lives)
        self.year = 0
        while self.anniversary(self.year + 1) <= today:
            self.year += 1

    def anniversary(self, years):
        return _add_months(self.policy["issue_date"], 12 * years)

    def rates(self, table, years, *, rated=True, flat_extra=True, known_deaths=False, times=1.0):
        """Return the policy's rates on a table set: as at issue, unless with `known_deaths`."""
        each = [
            [
                min(times * self.tables[table](life, k) * (life.rating if rated else 1), 1.0)
                for k in range(years)
            ]
            for life in self.lives
        ]
        if known_deaths and "first_death_date" in self.policy:
            rates = each[self.survivor()]
        elif len(each) == 1:
            rates = each[0]
        elif self.plan["joint"] == "first_to_die":
            rates = [1 - (1 - q1) * (1 - q2) for q1, q2 in zip(*each, strict=True)]
        else:
            rates = last_survivor(*each)
        if flat_extra:
            rates = [min(q + self.flat_extra(k), 1.0) for k, q in enumerate(rates)]
        return rates

    def valuation_rates(self, years, known_deaths=False):
        table = self.plan.get("valuation_table", "2017_cso")
        return self.to_expiry(self.rates(table, years, known_deaths=known_deaths))

    def to_expiry(self, rates):
        return [*rates[:-1], rates[-1] * self.last_share]

    def survivor(self):
        died = str(self.policy["first_death_life"])
        return 1 if died in ("1", self.lives[0].sex) else 0

    def flat_extra(self, year):
        """For a dollar of insurance."""
        years = self.policy.get("flat_extra_years", 0)
        return self.policy.get("flat_extra", 0) / 1000 if year < years or years == 99 else 0.0

    def riders(self):
        """Return the policy's riders by name: those valued with it, apart or not at all."""
        if self.on_default:
            return {}
        return {
            name: terms
            for name, terms in self.plan.get("riders", {}).items()
            if self.policy.get(f"{name}_amount")
            or (name == "waiver" and self.policy.get("waiver") == "Y")
        }

    def rider_life(self, name):
        return life_of(self.policy, "spouse_") if name == "spouse" else self.lives[0]

    def rider_years(self, name):
        terms = self.riders()[name]
        age = self.rider_life(name).age
        ends = terms.get("to_age", LAST_AGE) - age, terms.get("years", LAST_AGE), self.years
        return max(min(ends), 0)

    def rider_premium(self, name, year):
        if year >= self.rider_years(name):
            return 0.0
        if f"{name}_premium" in self.policy:
            return self.policy[f"{name}_premium"]
        amount = self.amount if name == "waiver" else self.policy[f"{name}_amount"]
        return amount * self.per_dollar(self.riders()[name]["premium"], self.rider_life(name), 0)

    def per_dollar(self, setting, life, year):
        """Read a setting that is dollars for each $1,000, or the name of a table set."""
        return self.tables[setting](life, year) if isinstance(setting, str) else setting / 1000

    def extras(self, year):
        """Return the premiums of the flat extra and the riders that run in a year, paid or not."""
        riders = sum(self.rider_premium(name, year) for name in self.riders())
        return self.amount * self.flat_extra(year) + riders

    def last_billed_extras(self):
        return self.extras(min(self.year, self.paying_years - 1))

    def own_premium(self):
        """Return the policy's annual premium with its fee, and without extras."""
        if "modal_premium" in self.policy:
            mode = self.policy.get("premium_mode", 1)
            payment = self.policy["modal_premium"] - self.plan.get("modal_fees", {}).get(mode, 0)
            premium = round(payment / (self.plan["modal_factors"][mode] if mode > 1 else 1), 2)
        else:
            premium = self.policy["annual_premium"]
        if self.plan.get("premium_includes_extras", True):
            return premium - self.last_billed_extras()
        return premium

    def gross_premiums(self):
        """Return the guaranteed premiums of the policy and its flat extra (3.B.4.c)."""
        return self.premiums_with(lambda year: self.amount * self.flat_extra(year))

    def billed_premiums(self):
        return self.premiums_with(self.extras)

    def premiums_with(self, more):
        paid = enumerate(self.premiums())
        return [own + more(k) if k < self.paying_years else 0.0 for k, own in paid]

    def premiums(self):
        raise NotImplementedError


class WholeLife(Contract):
    def __init__(self, policy, plan, tables, today):
        super().__init__(policy, plan, tables, today)
        to_maturity = plan.get("maturity_age", LAST_AGE) - self.age
        self.years = self.guarantee_years = min(to_maturity, plan.get("maturity_years", LAST_AGE))
        if "premium_to_age" in plan:
            paying_years = plan["premium_to_age"] - self.age
        else:
            paying_years = plan.get("premium_years", self.years)
        self.paying_years = min(policy.get("premium_years", paying_years), self.years)
        if self.on_default:
            self.paying_years = 0
        if policy.get("status") == "extended_term":
            self.years = 1
            while self.anniversary(self.years) < policy["expiry_date"]:
                self.years += 1
            start, end = self.anniversary(self.years - 1), self.anniversary(self.years)
            self.last_share = (policy["expiry_date"] - start).days / (end - start).days

    def premiums(self):
        paid = [self.own_premium()] * self.paying_years if self.paying_years else []
        return paid + [0.0] * (self.years - self.paying_years)

    def benefits(self):
        if self.on_default:
            return [self.face] * self.years
        multiples, premiums = self.plan.get("death_benefits", [1]), self.premiums()
        benefits = [self.face * in_year(multiples, k) for k in range(self.years)]
        for k, multiple in enumerate(self.plan.get("premium_refunds", [])):
            benefits[k] += multiple * sum(premiums[: k + 1])
        return benefits

    def endowment(self):
        ends_with_nothing = self.policy.get("status") == "extended_term"
        return self.policy.get("endowment_amount", 0 if ends_with_nothing else self.benefits()[-1])


class Term(Contract):
    def __init__(self, policy, plan, tables, today):
        super().__init__(policy, plan, tables, today)
        self.level_years = plan.get("level_years") or plan["level_to_age"] - self.age
        self.renewal = plan.get("post_level")
        renewed_years = self.renewal["expiry_age"] - self.age if self.renewal else 0
        self.years = max(self.level_years, renewed_years)
        self.paying_years = min(plan.get("premium_years") or self.years, self.years)
        self.guarantee_years = math.inf if plan.get("convertible") else self.years

    def periods(self):
        """Return the length of each level premium period."""
        lengths = [min(self.level_years, self.paying_years)]
        while sum(lengths) < self.paying_years:
            stated = in_year(self.renewal.get("level_years", [1]), len(lengths) - 1)
            lengths.append(min(stated, self.years - sum(lengths)))
        return lengths

    def renewal_rates(self):
        table, multiple = self.renewal["premium_table"], self.renewal.get("premium_multiple", 1)
        return self.rates(table, self.years, flat_extra=False, times=multiple)

    def premiums(self):
        first, *later = self.periods()
        premiums, benefits = [self.own_premium()] * first, self.benefits()
        rates = self.renewal_rates() if later else []
        for length in later:
            start = len(premiums)
            premiums += [
                self.fee + benefits[k] * rates[start] for k in range(start, start + length)
            ]
        return premiums + [0.0] * (self.years - self.paying_years)

    def benefits(self):
        if not self.plan.get("decreasing"):
            multiples = self.plan.get("death_benefits", [1])
            return [self.face * in_year(multiples, k) for k in range(self.years)]
        growth = 1 + self.plan["decreasing"]["interest"]
        repayment = self.amount / sum(growth**-k for k in range(1, self.level_years + 1))
        balances = [self.amount]
        while len(balances) < self.years:
            balances.append(balances[-1] * growth - repayment)
        return balances

    def returnable(self, years):
        """Return the premiums of so many years, as a return of premium counts them."""
        with_fee = (self.plan.get("endowment") or {}).get("with_fee", False)
        return min(years, self.paying_years) * (self.own_premium() - (0 if with_fee else self.fee))

    def endowment(self):
        """Return what is paid to those alive as the first level period ends."""
        if self.plan.get("endowment") is None:
            return self.cash_value(self.level_years)
        returned = self.plan["endowment"].get("of_premiums", 1) * self.returnable(self.level_years)
        return self.policy.get("endowment_amount", returned)

    def cash_value(self, duration):
        """Return the value at the end of policy year `duration`."""
        if not 0 < duration <= self.level_years:
            return 0.0
        if shares := self.plan.get("cash_values_of_premiums"):
            return in_year(shares, duration - 1) * self.returnable(duration)
        values = self.plan.get("cash_values") or [0]
        if isinstance(values, str):
            return self.amount * self.tables[values](self.lives[0], duration - 1)
        return self.amount * in_year(values, duration - 1) / 1000
