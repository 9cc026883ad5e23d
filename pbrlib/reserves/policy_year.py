"""From terminal reserves to the valuation date (VM-20 3.B.3), and the floor of 3.D.1.a."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.frames.policies import coverage_years
from pbrlib.numerics.dates import add_months, as_dates, days_between
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.block import policy_month
from pbrlib.settings.reserves import Interpolation


@dataclass(frozen=True)
class Position:
    """Where each policy stands in its policy year. Every premium due so far has been paid."""

    completed: Ints
    elapsed: Floats
    """The share of the year that has passed, in days."""
    paid_ahead: Floats
    """The share of a year from the valuation date to the paid-to date."""
    deferred: Floats
    """The share of the year's instalments not yet due."""
    months: Ints
    """Policy months completed."""
    month_left: Floats
    """The share of this policy month that remains, in days."""


def position(policies: pd.DataFrame, valuation_date: date, payments: Ints) -> Position:
    issued, today = as_dates(policies["issue_date"]), as_dates(valuation_date)
    months, month_left = policy_month(policies, valuation_date)
    years, interval = months // 12, 12 // payments
    anniversary = add_months(issued, 12 * years)
    length = days_between(anniversary, add_months(issued, 12 * years + 12))
    paid = months % 12 // interval + 1
    paid_to = add_months(issued, 12 * years + paid * interval)
    elapsed, ahead = (
        days_between(a, b) / length for a, b in ((anniversary, today), (today, paid_to))
    )
    if "last_year_share" in policies:  # The last year of extended term is short.
        share = np.where(years + 1 == coverage_years(policies), policies["last_year_share"], 1.0)
        short = share < 1
        ahead = np.where(short, np.clip(share - elapsed, 0.0, ahead), ahead)
        elapsed = np.minimum(elapsed / share, 1.0)
    return Position(years, elapsed, ahead, 1 - paid / payments, months, month_left)


def at_valuation_date(
    opening: Floats, net_premium: Floats, closing: Floats, at: Position, method: Interpolation
) -> tuple[Floats, Floats]:
    """The reserve, and the deferred premium asset that goes with it."""
    if method == "mid_terminal":
        return (opening + closing) / 2 + net_premium * at.paid_ahead, np.zeros(len(opening))
    s = at.elapsed if method == "linear" else 0.5
    return (1 - s) * (opening + net_premium) + s * closing, net_premium * at.deferred
