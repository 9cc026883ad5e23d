"""Everything that is shown of one policy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from pbrlib.interface import Formulas, formulas_of
from pbrlib.reporting.cells import Cell, Number, is_missing, usd
from pbrlib.reporting.document import Table
from pbrlib.reporting.explain.model import Grid, Step, worked_in_turn
from pbrlib.reporting.explain.months import LABELS, Months
from pbrlib.reporting.explain.npr import Valued, npr_steps, terminal_reserves
from pbrlib.reporting.products import product_name
from pbrlib.reporting.riders import life_in_words, shared_facts
from pbrlib.reserves.policy_trace import Trace

_FACTS = {"loan_balance": "Loan", "due_premium": "Premium due and unpaid"}


@dataclass(frozen=True)
class Explanation(Valued):
    summary: Mapping[str, Any]
    scenario: str
    """In words, with the basis."""
    trace: Trace

    @property
    def formulas(self) -> Formulas:
        return formulas_of(self.plan.product)

    @cached_property
    def months(self) -> Months:
        return Months(self.trace, self.formulas.states)

    @cached_property
    def npr(self) -> Sequence[Step]:
        return [*npr_steps(self)]

    @cached_property
    def npr_values(self) -> dict[str, float]:
        return worked_in_turn(self.npr, {})

    @cached_property
    def by_year(self) -> Grid | None:
        if self.years is None:
            return None
        own = self.formulas.years
        return own(self) if own else terminal_reserves(self.years, self.stored["npr_interest"])

    @cached_property
    def roll_forward(self) -> Grid:
        steps = self.formulas.month(self.months, self.trace.block)
        return Grid([*self.months.valued(steps)]).worked()

    @property
    def notes(self) -> list[str]:
        found = [
            "The projection is before reinsurance, for one policy in force on the valuation date.",
            *self.formulas.notes(self.plan, self.trace.block),
        ]
        if (count := self.stored.get("count", 1)) > 1:
            found.append(
                f"This is a model point of {count:,} policies. Every figure is for one of them; "
                "policy_reserves.csv has their total."
            )
        if not is_missing(self.stored.get("extract_cash_value")):
            found.append(
                "The extract's cash value serves only the NPR's floor. The projection pays the "
                "plan's own."
            )
        return found

    def facts(self) -> Table:
        p = self.policy.iloc[0]
        rows: list[Sequence[Cell]] = [
            ("Policy", p["policy_id"]),
            ("Plan", p["plan"]),
            ("Product", product_name(self.stored["product"])),
            *(
                [("Modeled in", product_name(self.stored["group"]))]
                if "group" in self.stored
                else []
            ),
            ("Issued", f"{p['issue_date']:%Y-%m-%d}, at age {p['issue_age']}"),
            ("Life", life_in_words(p.to_dict())),
            ("Face amount", usd(p["face_amount"])),
            ("Annual premium", usd(p["annual_premium"], places=2)),
            ("Premiums a year", Number(p["premium_mode"], str(p["premium_mode"]))),
            *shared_facts(p.to_dict()),
            *(
                (label, p[key] if isinstance(p[key], str) else usd(p[key], places=2))
                for key, label in {**self.formulas.facts, **_FACTS}.items()
                if pd.notna(p.get(key)) and p[key]
            ),
            ("Scenario", self.scenario),
        ]
        return Table("The policy", ["Item", "Value"], rows)

    def present_values(self) -> Table:
        trace = self.trace
        values = [
            (LABELS[name], value) for name, value in trace.values.items() if abs(value) >= 0.005
        ]
        if trace.block.terms.loans:
            values.append(("Loan on the valuation date", trace.block.terms.loans))
        if trace.block.terms.separate:
            values.append(("Separate account on the valuation date", trace.block.terms.separate))
        values.append(("Net outgo", trace.value))
        plain = all(t.kind in ("yrt", "coinsurance") for t in self.settings.reinsurance.values())
        treaties = "coinsurance" if plain else "the treaties that are projected"
        if (
            self.stored["coinsurance_credit"]
            or abs(trace.value - trace.value_after_coinsurance) >= 0.005
        ):
            values.append((f"Net outgo after {treaties}", trace.value_after_coinsurance))
        rows = [(label, usd(value, places=2)) for label, value in values]
        return Table(
            "Present values at the segment's earned rate, as outgo", ["Flow", "Value"], rows
        )
