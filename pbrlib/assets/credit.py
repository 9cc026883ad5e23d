"""Prescribed spreads and default costs (VM-20 9.F).

A last axis of four holds projection years 1, 2, 3, and 4 and after.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pbrlib.frames.market import SWAP_MONTHS, by_rating_and_wal, by_swap_term
from pbrlib.instruments.terms import Supplied, supplied_from
from pbrlib.manual import modeled as manual
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats, Ints

TABLES = ("spreads", "default_costs", "swap_spreads", "asset_cash_flows")
"""The inputs of ``Credit.from_frames``."""
_GRADING = np.array(manual.CURRENT_MARKET_WEIGHT)


def wal_position(years: Floats) -> Ints:
    """9.F.2.c: the nearest whole year from 1 to 30, less one."""
    return np.clip(np.floor(years + 0.5), 1, manual.LONGEST_WAL).astype(np.int64) - 1


def _graded(current: Floats, long_term: Floats) -> Floats:
    return np.asarray(long_term[..., None] + _GRADING * (current - long_term)[..., None])


@dataclass(frozen=True)
class Credit:
    """What is prescribed or supplied for the assets. Annual decimals, by rating and WAL less one."""

    current: Floats
    long_term: Floats
    baseline: Floats
    margin: Floats
    swaps: Floats = field(default_factory=lambda: np.zeros((2, len(SWAP_MONTHS))))
    """Current, then long-term, by term. No floater is valued without the table."""
    supplied: Supplied = field(default_factory=dict)
    """Vendors' cash flows."""

    @classmethod
    def from_frames(
        cls,
        spreads: pd.DataFrame,
        default_costs: pd.DataFrame,
        swap_spreads: pd.DataFrame | None = None,
        asset_cash_flows: pd.DataFrame | None = None,
    ) -> "Credit":
        credit = cls(
            by_rating_and_wal(spreads, "current_bp"),
            by_rating_and_wal(spreads, "long_term_bp"),
            by_rating_and_wal(default_costs, "baseline_bp"),
            by_rating_and_wal(default_costs, "margin_bp"),
        )
        # The row of no rating is the Treasury curve's.
        for table in (credit.current, credit.long_term, credit.baseline, credit.margin):
            table[0] = 0.0
        if swap_spreads is not None and len(swap_spreads):
            credit = replace(credit, swaps=by_swap_term(swap_spreads))
        if asset_cash_flows is not None and len(asset_cash_flows):
            credit = replace(credit, supplied=supplied_from(asset_cash_flows))
        return credit

    def graded_spreads(self) -> Floats:
        """9.F.8."""
        return _graded(self.current, self.long_term)

    def graded_swaps(self) -> Floats:
        """9.F.8.d."""
        return _graded(*self.swaps)

    def aged(self, years: int) -> "Credit":
        """Once current spreads have graded for so many years. No vendor has run new scenarios."""
        year = min(years, len(_GRADING) - 1)
        return replace(
            self,
            current=self.graded_spreads()[..., year],
            swaps=np.array([self.graded_swaps()[:, year], self.swaps[1]]),
            supplied={name: {"": own[""]} for name, own in self.supplied.items()},
        )

    def spread_related(self) -> Floats:
        """9.F.1.b, in year one."""
        low, high = manual.SPREAD_RELATED_LIMITS
        factor = manual.SPREAD_RELATED_SHARE * (self.current - self.long_term)
        return np.clip(factor, low * self.baseline, high * self.baseline)

    def net_spread_adjustment(
        self, rating: Ints, wal: Floats, spread: Floats, value: Floats, expense: float
    ) -> float:
        """9.F.1.c, in year one, for a segment's starting bonds."""
        if not len(value):
            return 0.0
        cost = self.baseline + self.spread_related()
        weight = value * np.minimum(wal, manual.NET_SPREAD_WEIGHT_YEARS)
        own = total(weight * (spread - cost[rating, wal_position(wal)] - expense)) / total(weight)
        at = manual.THRESHOLD_RATING, wal_position(np.array(total(value * wal) / total(value)))
        return max(0.0, own - float(self.current[at] - cost[at] - manual.THRESHOLD_EXPENSE))

    def default_costs(
        self, rating: Ints, wal: Floats, adjustment: float, with_margin: bool
    ) -> Floats:
        """9.F.1, by bond. Without the margin it is the historical mean alone."""
        at = rating, wal_position(wal)
        if not with_margin:
            return np.repeat((self.baseline - self.margin)[at][:, None], len(_GRADING), axis=1)
        return np.asarray(
            self.baseline[at][:, None]
            + _GRADING * (self.spread_related()[at] + adjustment)[:, None]
        )
