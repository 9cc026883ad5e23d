"""One policy, month by month, as its kernel projects it.

A kernel shows its state only between years. It stops as a policy ends, though, so each year is
replayed with the policy ending after one month, then two, and so on.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.numerics.sums import sum_along, total
from pbrlib.numerics.types import Floats
from pbrlib.projection.block import PLAN_FIELDS, RATIO_FIELDS, Direct, Terms, Year
from pbrlib.projection.driver import Projection
from pbrlib.projection.flows import (
    AT_END,
    AT_START,
    FLOWS,
    NO_TALLY,
    CashFlows,
    Tally,
)
from pbrlib.projection.lanes import Records, lane_records
from pbrlib.projection.mixed import GroupBlock, parts_of
from pbrlib.projection.reinsured import NetBlock
from pbrlib.projection.tile import LiabilityTile, ratio_on
from pbrlib.reserves.post_level import ending_early, ends_early
from pbrlib.reserves.segment import Segment, model_segments
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.settings.scenarios import Risk


@dataclass(frozen=True)
class _Watched:
    """A block of one policy, which notes what each month was given and what it left."""

    block: Direct
    months: list[dict[str, float]] = field(default_factory=list)

    @property
    def terms(self) -> Terms:
        return self.block.terms

    @property
    def follows_assets(self) -> bool:
        return self.block.follows_assets

    def start(self, lanes: int) -> Records:
        return self.block.start(lanes)

    def declared_rates(self, earned: list[Floats]) -> Floats | None:
        return self.block.declared_rates(earned)

    def _state_after(self, months: int, opening: Records, year: Year) -> dict[str, float]:
        policies, state = self.terms.policies, self.start(1)
        state[:] = opening
        stop = policies.elapsed + 12 * year.number + months
        ending = policies._replace(last_month=np.minimum(policies.last_month, stop))
        flows = lane_records((12,), FLOWS, 1)
        replace(self.block, terms=replace(self.terms, policies=ending)).advance(
            state, year._replace(flows=flows), NO_TALLY
        )
        left = {name: float(state[name][0, 0]) for name in self.block.opening}
        if months < 12:  # Those in force were taken out as the policy ended.
            left["lives"] = float(flows["maturities"][months, 0] + flows["lapses"][months, 0])
        return left

    def advance(self, state: Records, year: Year, tally: Tally) -> None:
        policies = self.terms.policies
        first = int(policies.elapsed[0]) + 12 * year.number
        declared = {name: float(year.plans[name][policies.plan[0], 0]) for name in PLAN_FIELDS}
        market = self.block.market_terms(year)
        factors = year.improvement["factor"][policies.sex[0], :, 0]
        for m in range(min(12, int(policies.last_month[0]) - first + 1)):
            age = min(policies.issue_age[0] + (first + m) // 12, len(factors) - 1)
            given = {f"{name}_ratio": float(year.ratios[name][m, 0]) for name in RATIO_FIELDS}
            given |= {name: float(by_month[m]) for name, by_month in market.items()}
            left = self._state_after(m + 1, state, year)
            self.months.append({**declared, **given, "improvement": float(factors[age]), **left})
        self.block.advance(state, year, tally)


@dataclass(frozen=True)
class Trace:
    block: Direct
    """Of this policy alone, before reinsurance."""
    months: pd.DataFrame
    """Until no life is left: the scenario's rates, the flows, and the state at the month's end."""
    values: dict[str, float]
    """The present value of each flow, as outgo."""
    value_after_coinsurance: float

    @property
    def value(self) -> float:
        """4.A: that of all net outgo, plus the assets whose proceeds it counts."""
        return total([*self.values.values(), self.block.terms.held_apart])


def _flows(tile: LiabilityTile, years: int, along: Projection) -> CashFlows:
    earned = list(along.portfolio_yield.T)
    by_year = [tile.flows(year, earned[: year + 1]).copy() for year in range(years)]
    return CashFlows(np.concatenate(by_year, axis=2))


def traced(
    block: NetBlock, scenario: ScenarioSet, risks: Mapping[str, Risk], along: Projection
) -> Trace:
    """``block`` holds one policy. ``along`` is its segment's projection in the same scenario."""
    watched, years = _Watched(block.direct), block.terms.years
    direct, net = (
        _flows(LiabilityTile(own, scenario, risks, lanes=1), years, along)
        for own in (watched, block)
    )
    months, discount = pd.DataFrame(watched.months), along.discount[:, : 12 * years + 1]
    count = len(months)
    months = months.assign(
        **{name: direct[name][0, :count] for name in FLOWS},
        expense_ratio=ratio_on("expense", scenario, risks)[0, 1 : count + 1],
        earned_rate=along.earned_rate[0, :count],
    )
    # Options may still pay once the policy has run out.
    paying = np.flatnonzero(months["derivative_receipts"]).max(initial=0)
    return Trace(
        block.direct,
        months.iloc[: max(int(np.argmax(months["lives"].to_numpy() == 0)), paying) + 1],
        {name: float(direct.discounted(discount, (name,))[0]) for name in (*AT_START, *AT_END)},
        float(net.discounted(discount, FLOWS)[0]) + block.terms.held_apart,
    )


def alone(segment: Segment, whole: GroupBlock, policy: pd.DataFrame, basis: Basis) -> NetBlock:
    """The policy as a block of its own, ending where it does in its segment's."""
    (own,) = model_segments(policy, segment.bonds, segment.credit, segment.tables, segment.settings)
    cut, row = ends_early(whole), segment.policies.index.isin(policy.index)
    ((block, _),) = parts_of(ending_early(own.block(basis), None if cut is None else cut[row]))
    return block


def by_year(block: NetBlock, scenario: ScenarioSet, along: Projection) -> pd.DataFrame:
    """Its flows before reinsurance, until the last, and the present value of each year's outgo."""
    years = block.terms.years
    flows = _flows(LiabilityTile(block.direct, scenario, {}, lanes=1), years, along)
    discount = along.discount[0, : 12 * years + 1]
    value = flows.outgo_at_start[0] * discount[:-1] + flows.outgo_at_end[0] * discount[1:]
    value[0] += block.direct.terms.held_apart
    monthly = {name: flows[name][0] for name in FLOWS} | {"present_value": value}
    frame = pd.DataFrame({name: sum_along(own.reshape(-1, 12)) for name, own in monthly.items()})
    last = int(np.flatnonzero(frame.any(axis=1)).max(initial=0))
    return frame.assign(year=np.arange(1, years + 1)).iloc[: last + 1]
