"""What each product's net premium reserve is given, and the steps that products share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbrlib.frames.lives import optional
from pbrlib.frames.rates import Tables
from pbrlib.manual.interest import term_interest
from pbrlib.numerics.types import Floats, Ints
from pbrlib.reserves.npr_cash_value import extract_cash_values
from pbrlib.reserves.policy_year import Position, at_valuation_date, position
from pbrlib.settings.model import Settings

Steps = dict[str, Floats]
"""By policy. Always among them are ``npr_before_floor``, ``npr_floor``, ``npr_interest``,
``deferred_premium``, and ``annual_cost``: a year's cost of insurance on the amount at risk. Outside
the term category, so are the ``future_net_premiums`` and ``future_gross_premiums`` of 6.B. Any
``rider_reserve`` is added after the floor."""


@dataclass(frozen=True)
class Lives:
    """One product's policies, on their valuation basis."""

    policies: pd.DataFrame
    cell: Ints
    cells: pd.DataFrame
    mortality: Floats
    """By cell."""
    issue_mortality: Floats
    """The same as it was at issue, before any first death. Net premiums rest on it."""
    statutory: Floats
    """Each policy's rate under 3.C.2.a."""
    settings: Settings
    tables: Tables
    threads: int = 1

    def column(self, name: str) -> Floats:
        return np.array(self.policies[name], dtype=np.float64)

    def higher_interest(self) -> Floats:
        rates, which = np.unique(self.statutory, return_inverse=True)
        return np.array([term_interest(rate) for rate in rates.tolist()])[which]

    def position(self, payments: Ints | None = None) -> Position:
        mode = self.policies["premium_mode"].to_numpy() if payments is None else payments
        return position(self.policies, self.settings.valuation_date, mode)

    def annual_cost(self, at_risk: Floats, at: Position) -> Floats:
        """Of insurance, for this policy year. Its unearned part is the floor of 3.D."""
        return np.asarray(at_risk * self.mortality[self.cell, at.completed])


def interpolated(lives: Lives, values: Floats, gross: Floats, at: Position) -> Steps:
    """``values`` are the opening reserves, net premiums and closing reserves of this policy year.

    ``gross`` is this year's base premium.
    """
    opening, net, closing = values
    reserve, deferred = at_valuation_date(
        opening, net, closing, at, lives.settings.npr.interpolation
    )
    billed = gross + optional(lives.policies, "extra_premium", 0.0)
    billed *= optional(lives.policies, "modal_loading", 1.0)
    due = lives.column("due_premium") * net / np.where(billed > 0, billed, 1.0)
    return {
        "deferred_premium": deferred + due,
        "opening_reserve": opening,
        "net_premium": net,
        "closing_reserve": closing,
        "npr_before_floor": reserve,
    }


def floors(lives: Lives, unearned_cost: Floats, plan_cash_value: Floats) -> Steps:
    """3.D.1 and 3.D.2. The extract's cash value can raise the floor, but never lower it."""
    given = extract_cash_values(lives.policies)
    return {
        "unearned_cost": unearned_cost,
        "plan_cash_value": plan_cash_value,
        "extract_cash_value": given,
        "npr_floor": np.maximum(
            unearned_cost, np.where(given > plan_cash_value, given, plan_cash_value)
        ),
    }


def between(by_anniversary: Floats, lives: Lives, at: Position) -> Floats:
    """3.D.1.b: values by cell at the valuation date, taken there as the reserve is."""
    s = at.elapsed if lives.settings.npr.interpolation == "linear" else 0.5
    opening, closing = (by_anniversary[lives.cell, at.completed + i] for i in (0, 1))
    return np.asarray((1 - s) * opening + s * closing)


YEARLY = ("mortality", "benefit", "endowment", "gross", "opening", "net", "closing")
"""What a product's kernel gives for each policy year, before anything of its own."""


def by_year(rows: Floats, *own: str) -> pd.DataFrame:
    """One policy's reserves, a row a policy year."""
    frame = pd.DataFrame(rows.T, columns=[*YEARLY, *own])
    return frame.assign(policy_year=np.arange(1, len(frame) + 1))
