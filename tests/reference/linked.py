"""Indexed and variable life, written from docs/linked.md and VM-20 7.F.4 and 9.G.8.

A month's withdrawal, and the interest added to a loan, reach the segments or the subaccounts with
the next month's charges. A loan that is repaid returns to the subaccounts in proportion.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

from tests.reference import lives
from tests.reference.assets import Market, Portfolio
from tests.reference.lives import Month, monthly_interest
from tests.reference.universal_life import UniversalLife

PAID_AT_START = ("to_separate_account", "derivative_costs")
RECEIVED_AT_END = ("from_separate_account", "derivative_receipts", "revenue_sharing")
FLOWS = (*lives.FLOWS, *PAID_AT_START, *RECEIVED_AT_END)
ONE_YEAR_TENOR = 2
REVENUE_FACTORS = (1.0, 0.95, 0.9, 0.85, 0.8)


def mean_above(mean, strike, deviation):
    """The mean excess over a strike of a lognormal amount."""
    high = math.log(mean / strike) / deviation + deviation / 2
    return mean * NormalDist().cdf(high) - strike * NormalDist().cdf(high - deviation)


def mean_credit(terms, cap, mean, years):
    """Above the floor, where the index ends at ``mean`` on average."""

    def above(credit):
        strike = 1 + (credit + terms["spread"]) / terms["participation"]
        return mean_above(mean, strike, terms["volatility"] * math.sqrt(years))

    return terms["participation"] * (above(terms["floor"]) - (0 if cap is None else above(cap)))


def price(terms, cap, rate, level=1.0, years=1.0):
    forward = level * ((1 + rate) / (1 + terms["dividend_yield"])) ** years
    return mean_credit(terms, cap, forward, years) / (1 + rate) ** years


def affordable_cap(terms, budget, rate):
    low = terms["floor"] if terms["guaranteed_cap"] is None else terms["guaranteed_cap"]
    high = terms["most_cap"]
    for _ in range(60):
        middle = (low + high) / 2
        if price(terms, middle, rate) > budget - terms["floor"]:
            high = middle
        else:
            low = middle
    return low


def credit_above_floor(terms, cap, level):
    credit = terms["participation"] * (level - 1) - terms["spread"]
    return max(terms["floor"], credit if cap is None else min(cap, credit)) - terms["floor"]


@dataclass
class Segment:
    balance: float
    last_month: int
    credit: float
    """Above the floor. The scenario is known, so it is worked out as the segment opens."""
    notional: float


class Indexed(UniversalLife):
    separate_value = 0.0

    def __init__(self, policy, plan, basis, valuation_date):
        super().__init__(policy, plan, basis, valuation_date)
        self.terms, self.segments, self.caps = plan["indexed"], [], {0: plan["indexed"]["cap"]}
        self.allocation = policy["account_allocation"]
        if math.isnan(self.allocation):
            self.allocation = policy["indexed_value"] / self.unborrowed()

    def unborrowed(self):
        return max(0.0, self.account.value - self.loan)

    def indexed_value(self):
        return sum(segment.balance for segment in self.segments)

    def sweeps_at(self, duration):
        return self.terms["sweep"] == "monthly" or duration % 12 == 0

    def level_after(self, age):
        past = self.terms["past_growth"]
        if isinstance(past, float):
            return (1 + past) ** (age / 12)
        return 1 + past[age - 1] if age else 1.0

    def run(self, month):
        if month.index == 0:
            self.enter_running_segments(month)
        super().run(month)
        hedge = self.terms["hedge"]
        for segment in self.segments:
            if segment.last_month == month.index and hedge:
                payoff = segment.notional * segment.credit
                month.flows["derivative_receipts"] += payoff * (1 - hedge["shortfall"])
        self.segments = [own for own in self.segments if own.last_month > month.index]

    def enter_running_segments(self, month):
        latest = range(self.months_begun - 12, self.months_begun)
        ages = [self.duration - opened for opened in latest if self.sweeps_at(opened)]
        balance = self.policy["indexed_value"] / len(ages)
        for age in ages:
            if age == 12:
                credit = credit_above_floor(self.terms, self.terms["cap"], self.level_after(12))
                self.account.value += balance / (1 + self.terms["floor"]) * credit
            else:
                self.open_segment(month, balance, age, at_cost=False)

    def open_segment(self, month, balance, age=0, at_cost=True):
        terms, scenario, left = self.terms, month.scenario, 12 - age
        rate = (1 + scenario["yields"][12 * month.year][ONE_YEAR_TENOR] / 2) ** 2 - 1
        cap, level = self.cap(month, rate), self.level_after(age)
        value = price(terms, cap, rate, level, left / 12)
        for index in range(month.index, month.index + left):
            level *= 1 + scenario["funds"][terms["fund"]][index + 1]
            level /= (1 + terms["dividend_yield"]) ** (1 / 12)
        scatter = math.exp(terms["volatility"] ** 2 * left / 24)
        credit = {
            "PATH": credit_above_floor(terms, cap, level),
            "COST": value * (1 + rate) ** (left / 12) * (1.08 if month.year >= 20 else 1.0),
            "MEAN": mean_credit(terms, cap, level * scatter, left / 12),
        }[scenario["crediting"]]
        notional = 0.0
        ends = self.duration_at_age(self.plan["maturity_age"])
        if (hedge := terms["hedge"]) and self.duration + left <= ends:
            notional = hedge["share"] * self.in_force * balance / (1 + terms["floor"]) ** (age / 12)
            month.flows["derivative_costs"] += notional * value * (1 + hedge["cost"] * at_cost)
        self.segments.append(Segment(balance, month.index + left - 1, credit, notional))

    def cap(self, month, rate):
        if not (rule := self.terms["option_budget"]):
            return self.terms["cap"]
        if month.year not in self.caps:
            self.caps[month.year] = affordable_cap(self.terms, month.yield_less_spread(rule), rate)
        return self.caps[month.year]

    def draw_on_segments(self):
        """For what the fixed account could not meet."""
        if (held := self.indexed_value()) > self.unborrowed():
            for segment in self.segments:
                segment.balance *= self.unborrowed() / held

    def open_month(self, month):
        super().open_month(month)
        self.draw_on_segments()
        if self.sweeps_at(self.duration) and not self.opening_is_past(self.duration):
            wanted = self.allocation * self.unborrowed() - self.indexed_value()
            self.open_segment(month, max(0.0, wanted))

    def credit_interest(self, month):
        floor = self.terms["floor"]
        self.account.value -= self.indexed_value()
        super().credit_interest(month)
        for segment in self.segments:
            segment.balance *= 1 + monthly_interest(floor)
            if segment.last_month == month.index:
                self.account.value += segment.balance * (1 + segment.credit / (1 + floor))
                segment.balance = 0.0
        self.account.value += self.indexed_value()


class Variable(UniversalLife):
    def __init__(self, policy, plan, basis, valuation_date):
        super().__init__(policy, plan, basis, valuation_date)
        self.terms = plan["variable"]
        own = self.terms["subaccounts"]
        self.values = [policy[f"subaccount_{i + 1}"] for i in range(len(own))]
        self.mix = [each["premium_share"] for each in own]
        if None in self.mix:
            self.mix = [value / self.separate_value for value in self.values]
        self.allocation = policy["account_allocation"]
        if math.isnan(self.allocation):
            self.allocation = self.separate_value / (self.account.value - self.loan)
        self.paid = 0.0
        self.unborrowed = self.account.value - self.loan

    @property
    def separate_value(self):
        return sum(self.values)

    def mature(self, month):
        month.flows["to_separate_account"] -= self.in_force * self.separate_value
        super().mature(month)

    def take_charges(self, premium):
        self.paid = premium * self.account.kept_share(self.year)
        super().take_charges(premium)

    def open_month(self, month):
        held, self.paid = self.in_force * self.separate_value, 0.0
        super().open_month(month)
        for i, share in enumerate(self.mix):
            self.values[i] += self.paid * self.allocation * share
        before, after = self.unborrowed + self.paid, max(0.0, self.account.value - self.loan)
        self.values = [value and value * after / before for value in self.values]
        held_now = self.in_force * self.separate_value
        month.flows["to_separate_account"] += held_now - held
        month.flows["revenue_sharing"] += held_now * self.net_revenue(month.year) / 12

    def net_revenue(self, year):
        if not (terms := self.terms["revenue_sharing"]):
            return 0.0
        net = terms["income"] - terms["expense"] * self.basis["expense_multiple"]
        if net < 0 or not self.basis["prudent"]:
            return net
        sure = terms["guaranteed"] / terms["income"] if year < terms["guaranteed_years"] else 0.0
        counted = min(1 - terms["margin"], lives.in_year(REVENUE_FACTORS, year))
        return net * (sure + (1 - sure) * counted)

    def credit_interest(self, month):
        fixed = max(0.0, self.account.value - self.loan) - self.separate_value
        self.account.value -= self.separate_value
        super().credit_interest(month)
        for i, own in enumerate(self.terms["subaccounts"]):
            funds = month.scenario["funds"]
            gross = sum(
                share * funds[fund][month.index + 1] for fund, share in own["proxy"].items()
            )
            grown = self.values[i] * (1 + gross) * (1 - own["expense"] / 12)
            charge = grown * self.terms["asset_charge"] / 12
            month.flows["from_separate_account"] += self.in_force * charge
            self.values[i] = grown - charge
        self.account.value += self.separate_value
        self.unborrowed = self.separate_value + fixed * (1 + monthly_interest(self.own_rate(month)))
        self.held = self.in_force * self.separate_value

    def pay_lapses(self, month):
        super().pay_lapses(month)
        month.flows["from_separate_account"] += self.held - self.in_force * self.separate_value


def project(policies, plans, basis, scenario, today, years, investments, credit, starting_assets):
    """Monthly flows; and at each year's end, the statement value and each living policy's account."""
    cohorts = []
    for policy in policies:
        plan = plans[policy["plan"]]
        cohorts.append((Indexed if plan["indexed"] else Variable)(policy, plan, basis, today))

    def apart():
        return sum(own.in_force * (own.loan + own.separate_value) for own in cohorts)

    market = Market(scenario, credit, basis["default_margin"])
    portfolio = Portfolio(starting_assets - apart(), [], investments, market, today)
    months, yields, values, accounts = [], [], [starting_assets], []
    for year in range(years):
        yields.append(portfolio.latest_yield())
        for index in range(12 * year, 12 * year + 12):
            month = Month(index, scenario, tuple(yields), flows := dict.fromkeys(FLOWS, 0.0))
            for cohort in cohorts:
                cohort.run(month)
            portfolio.run(
                index,
                lives.net_opening_outgo(flows) + sum(flows[name] for name in PAID_AT_START),
                lives.net_closing_outgo(flows) - sum(flows[name] for name in RECEIVED_AT_END),
            )
            months.append(flows)
        values.append(portfolio.net_assets() + apart())
        accounts.append([own.account.value if own.in_force else math.nan for own in cohorts])
    flows = {name: [month[name] for month in months] for name in FLOWS}
    return {"flows": flows, "statement_value": values, "accounts": accounts}
