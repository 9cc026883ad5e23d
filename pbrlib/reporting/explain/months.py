"""The parts of a month that every product shares, as a spreadsheet works them.

docs/projection.md gives the same steps in words.
"""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from pbrlib.manual.mortality import AGES
from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.types import Flags, Floats
from pbrlib.projection.block import Extras
from pbrlib.projection.contracts import LoanTerms
from pbrlib.projection.flows import AT_END, AT_START
from pbrlib.reporting.explain.model import LIVES, MONEY, PERCENT, RATE, WHOLE, Given, Step, Worked
from pbrlib.reserves.policy_trace import Trace

LABELS = {
    "premiums": "Premiums",
    "premium_costs": "Commission and premium tax",
    "expenses": "Maintenance expense",
    "dividends": "Dividends paid",
    "maturity_benefits": "Maturity benefits",
    "loans_made": "Loans made",
    "death_benefits": "Death benefits",
    "surrender_benefits": "Surrender benefits",
    "claim_expenses": "Claim expenses",
    "loans_repaid": "Loans repaid",
    "to_separate_account": "Paid into the separate account",
    "from_separate_account": "Taken from the separate account",
    "derivative_costs": "Derivatives bought",
    "derivative_receipts": "Received on derivatives",
    "revenue_sharing": "Revenue sharing, net",
    "treaty_settlements": "Treaties' other settlements",
    "lives": "In force at the end",
    "loan": "Loan",
}

_WITH_EXTRAS = {
    "premiums": " + in_force * extras_premium",
    "premium_costs": " + in_force * extras_premium * cost_rate",
    "death_benefits": " + in_force * rider_claims / 12 + deaths * rider_death",
}


def _annual(monthly: Floats) -> Floats:
    """Of a rate of decrement."""
    return np.where(monthly < 1, 1 - power_each(np.where(monthly < 1, 1 - monthly, 1.0), 12), 1.0)


class Months:
    """A trace's months, and what its block holds for each of them."""

    def __init__(self, trace: Trace, states: Mapping[str, str]) -> None:
        """``states`` are the labels of the product's own balances."""
        self._labels = {**LABELS, **states}
        self.trace, self.policies = trace, trace.block.terms.policies
        self.plan, self.cell = int(self.policies.plan[0]), int(self.policies.cell[0])
        self.number = np.arange(len(trace.months))
        self.policy_month = self.policies.elapsed[0] + self.number
        self.ends = self.policy_month == self.policies.last_month[0]
        self.opens = (self.number > 0) | ~self.policies.settled[0]
        self.due = self.opens & ~self.ends
        self.anniversary = self.due & (self.policy_month % 12 == 0)
        self.instalment = self.due & (self.policy_month * self.policies.payments[0] % 12 == 0)

    def of(self, by_year: Floats, shift: int = 0, when: Flags | None = None) -> Floats:
        """By month, from an array by cell and policy year. It is 0 where it is not used."""
        years = np.clip(self.policy_month // 12 + shift, 0, by_year.shape[1] - 1)
        return np.where(~self.ends if when is None else when, by_year[self.cell, years], 0.0)

    def annual(self, monthly: Floats) -> Floats:
        return _annual(self.of(monthly))

    def seen(self, name: str) -> Floats:
        return self.trace.months[name].to_numpy()

    def flow(self, name: str, formula: str) -> Worked:
        """With what riders and a flat extra add to it."""
        more = _WITH_EXTRAS.get(name, "") if self.trace.block.extras else ""
        return Worked(name, self._labels[name], formula + more)

    def extra(self, by_year: Floats) -> Floats:
        """By month, from one of the arrays of the policy's extras."""
        return np.where(self.ends, 0.0, by_year[0, np.minimum(self.policy_month // 12, AGES - 1)])

    def _extras(self, own: Extras) -> Iterator[Step]:
        label = "Premiums of riders and flat extra, less those waived, a year"
        yield Given("extras_a_year", label, self.extra(own.premium))
        yield Given("extras_due", "1 if they fall due", self.instalment, WHOLE)
        yield Given("rider_claims", "Riders' expected claims, a year", self.extra(own.claims))
        yield Given("rider_death", "Term rider's death benefit", self.extra(own.death))
        yield Worked(
            "extras_premium",
            "Those premiums, for one policy",
            "extras_due * extras_a_year / payments * loading",
        )

    def state(self, name: str, formula: str) -> Worked:
        opening = float(self.trace.block.opening[name][0])
        return Worked(
            name, self._labels[name], formula, LIVES if name == "lives" else MONEY, opening
        )

    def common(self) -> Iterator[Step]:
        block, policies, plan = self.trace.block, self.policies, self.plan
        yield Given("face", "Face amount", policies.face[0])
        yield Given("annual_premium", "Annual premium", policies.premium[0])
        yield Given("payments", "Premiums a year", policies.payments[0], WHOLE)
        yield Given("loading", "A year's payments, as a multiple of it", policies.loading[0], LIVES)
        yield Given("per_policy", "Maintenance expense, a year", 12 * block.costs.per_month[plan])
        yield Given("per_death", "Expense of a death", block.costs.per_death[plan])
        yield Given("per_lapse", "Expense of a lapse", block.costs.per_lapse[plan])
        yield Given("inflation", "Inflation, a year", block.terms.inflation, PERCENT)
        yield Given("month", "Month", self.number + 1, WHOLE)
        yield Given("policy_year", "Policy year", self.policy_month // 12 + 1, WHOLE)
        yield Given("age", "Attained age", policies.issue_age[0] + self.policy_month // 12, WHOLE)
        yield Given("ends", "1 as the policy ends", self.ends, WHOLE)
        yield Given("mortality", "Mortality, a year", self.annual(block.rates.mortality), RATE)
        yield Given("improvement", "Improvement factor", self.seen("improvement"), LIVES)
        yield Given(
            "mortality_ratio", "Scenario's mortality ratio", self.seen("mortality_ratio"), LIVES
        )
        yield Given("lapse", "Lapses, a year", self.annual(block.rates.lapse), PERCENT)
        yield Given("dynamic", "Dynamic lapse multiple", self.seen("dynamic_lapse"), LIVES)
        yield Given("lapse_ratio", "Scenario's lapse ratio", self.seen("lapse_ratio"), LIVES)
        yield Given("expense_ratio", "Scenario's expense ratio", self.seen("expense_ratio"), LIVES)
        costs = block.costs.of_premium[plan]
        years = np.minimum(self.policy_month // 12, len(costs) - 1)
        yield Given("cost_rate", "Commission and premium tax rate", costs[years], PERCENT)
        yield Given(
            "earned_rate", "Net asset earned rate, a month", self.seen("earned_rate"), "0.00000%"
        )
        yield Worked(
            "prices",
            "Expense index",
            "(1 + inflation) ** ((month - 1) / 12) * expense_ratio",
            LIVES,
        )
        yield Worked("ending", "Lives whose policy ends", "last.lives * ends", LIVES)
        yield from self._extras(block.extras) if block.extras else ()

    def overdue(self) -> Iterator[Step]:
        """7.B.1.a."""
        policies = self.policies
        year = max(policies.elapsed[0] + policies.settled[0] - 1, 0) // 12
        cost = self.trace.block.costs.of_premium[self.plan, year]
        yield Given("due_premium", "Premium due and unpaid", policies.overdue[0])
        yield Given("due_cost_rate", "Its commission and premium tax rate", cost, PERCENT)
        yield Worked(
            "overdue", "Due premium collected", "last.lives * due_premium if month == 1 else 0"
        )

    def loan_terms(self, loans: LoanTerms) -> Iterator[Step]:
        share = loans.utilization[self.plan]
        yield Given("loan_rate", "Loan interest, a month", loans.rate[self.plan], "0.00000%")
        yield Given("resets", "1 if the loan is reset on anniversaries", share >= 0, WHOLE)
        yield Given("utilization", "Share of the cash value then on loan", max(share, 0.0), PERCENT)
        yield Given("anniversary", "1 on an anniversary", self.anniversary, WHOLE)
        yield Given(
            "declared", "Declared rate, a year", self.seen("declared") * ~self.ends, PERCENT
        )
        yield Worked(
            "declared_rate", "Declared rate, a month", "(1 + declared) ** (1 / 12) - 1", "0.00000%"
        )

    def decrements(self, lapse: str = "(1 - (1 - lapse) ** (1 / 12)) * dynamic") -> Iterator[Step]:
        """At the month's end, among those ``in_force``."""
        deaths = "min(1, (1 - (1 - mortality) ** (1 / 12)) * mortality_ratio * improvement)"
        yield Worked("death_rate", "Death rate, a month", deaths, RATE)
        yield Worked("lapse_rate", "Lapse rate, a month", f"min(1, ({lapse}) * lapse_ratio)", RATE)
        yield Worked("deaths", "Deaths", "in_force * death_rate", RATE)
        yield Worked("lapses", "Lapses", "(in_force - deaths) * lapse_rate", RATE)
        yield self.state("lives", "in_force - deaths - lapses")

    def expenses(self, early_lapses: str) -> Iterator[Step]:
        yield self.flow(
            "expenses", f"(in_force * per_policy / 12 + {early_lapses} * per_lapse) * prices"
        )
        yield self.flow("claim_expenses", "(deaths * per_death + lapses * per_lapse) * prices")

    def permanent_benefits(self) -> Iterator[Step]:
        yield self.flow("death_benefits", "deaths * benefit")
        yield self.flow("surrender_benefits", "lapses * cash_value")
        yield self.flow(
            "loans_repaid", "deaths * min(loan, benefit) + lapses * min(loan, cash_value)"
        )

    def valued(self, steps: Iterable[Step]) -> Iterator[Step]:
        """The product's steps, then their present value and their distance from the kernel's."""
        own = [*self.common(), *steps]
        yield from own
        names = {step.name for step in own}
        for when, signs in (("start", AT_START), ("end", AT_END)):
            terms = sorted(
                (-sign, i, name) for i, (name, sign) in enumerate(signs.items()) if name in names
            )
            formula = " ".join(f"{'-' if sign > 0 else '+'} {name}" for sign, _, name in terms)
            yield Worked(
                f"outgo_at_{when}", f"Net outgo at the {when}", formula.removeprefix("+ ") or "0"
            )
        yield Worked("discount", "Discount factor", "last.discount / (1 + earned_rate)", RATE, 1.0)
        yield Worked(
            "value",
            "Present value so far, from the opening loan and separate account",
            "last.value + outgo_at_start * last.discount + outgo_at_end * discount",
            opening=self.trace.block.terms.held_apart,
        )
        gaps = []
        for name in (name for name in self._labels if name in names):
            style = LIVES if name == "lives" else MONEY
            yield Given(f"kernel_{name}", self._labels[name], self.seen(name), style)
            gaps.append(f"abs({name} - kernel_{name})" + " * face" * (name == "lives"))
        yield Worked(
            "gap", "Largest difference from the kernel", f"max({', '.join(gaps)})", "0.0000"
        )
