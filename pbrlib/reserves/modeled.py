"""A segment's modeled reserves (VM-20 4, 5 and 7.E.1.g), and the work that comes before its SR."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from pbrlib.assets.portfolio import Assets
from pbrlib.assumptions.basis import Assumptions, Basis
from pbrlib.frames.treaties import is_unprojected, total_ceded
from pbrlib.manual.modeled import BASELINE_SCENARIO
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.at_risk import claims_at_risk
from pbrlib.projection.driver import Projection, Projector
from pbrlib.projection.flows import BENEFITS
from pbrlib.projection.mixed import GroupBlock, parts_of
from pbrlib.reserves.collar import Step, into_collar
from pbrlib.reserves.deterministic import direct_iteration, gross_premium_valuation, starting_assets
from pbrlib.reserves.exclusion import RatioTest
from pbrlib.reserves.lapse_margins import directions_from, lapse_directions
from pbrlib.reserves.post_level import self_supporting, without_profits
from pbrlib.reserves.segment import Segment
from pbrlib.scenarios.sets import ScenarioSet

STRATEGIES = ("company", "alternative")


@dataclass(frozen=True)
class Deterministic:
    """The steps and the projection are those of the method that the company elects."""

    steps: list[Step]
    projection: Projection
    by_gross_premium_valuation: float
    by_direct_iteration: float

    @property
    def reserve(self) -> float:
        return self.steps[-1].reserve


@dataclass(frozen=True)
class Stochastic:
    steps: list[Step]
    scenario_reserves: Floats
    standard_error: float | None
    """Over fresh samples of scenarios, each with its own starting assets. None with no draws."""
    numbers: Ints | None = None
    """Of the scenarios, unless they run from 1."""
    margin: float = 0.0
    """What Method 1 adds for sampling error, once the starting assets are solved."""
    weights: Floats | None = None
    """Of the scenarios, where a picker chose them."""

    @property
    def reserve(self) -> float:
        return self.steps[-1].reserve + self.margin


@dataclass(frozen=True)
class Modeled:
    segment: Segment
    scenario: ScenarioSet
    """The DR's."""
    lapse_margins: pd.DataFrame
    prudent: Basis
    block: GroupBlock
    """On that basis, without any post-level profits."""
    post_level_profits_removed: float
    deterministic: Mapping[str, Deterministic]
    """By strategy."""
    ratio_test: RatioTest
    stochastic: Mapping[str, Stochastic] = field(default_factory=dict)
    """By strategy, without the additional amount of 5.E. Empty unless passes have found it."""
    shortcut: Mapping[str, float] = field(default_factory=dict)
    """The same for what a demonstration compares in the SR's place, where one is elected."""

    @property
    def strategies(self) -> tuple[str, ...]:
        return tuple(self.deterministic)

    def with_sr(self, stochastic: Mapping[str, Stochastic]) -> "Modeled":
        return replace(self, stochastic=stochastic)

    @property
    def added(self) -> float:
        """The additional amount of 5.E."""
        return self.segment.settings.reserves.additional_amounts.get(self.segment.name, 0.0)

    def strategy(self, with_sr: bool) -> str:
        """The one that gives the higher modeled reserve."""

        def reserves(strategy: str) -> tuple[float, float]:
            dr = self.deterministic[strategy].reserve
            return max(dr, self.stochastic[strategy].reserve + self.added) if with_sr else dr, dr

        return max(self.strategies, key=reserves)


def deterministic(projector: Projector, assets: Assets, segment: Segment) -> Deterministic:
    steps, run = into_collar(
        lambda a: (gross_premium_valuation(r := projector.run(assets, a)), r), 0.0, segment.pimr
    )
    direct = direct_iteration(projector, assets)
    solution = Step(starting_assets(direct), starting_assets(direct) - segment.pimr)
    both = steps[-1].reserve, solution.reserve
    if segment.settings.reserves.dr_method(segment.name) == "direct_iteration":
        return Deterministic([solution], direct, *both)
    return Deterministic(steps, run, *both)


def _ratio_test(
    segment: Segment,
    block: GroupBlock,
    assets: Assets,
    amount: float,
    exclusion_set: ScenarioSet,
    workers: Workers,
) -> RatioTest:
    every = Projector(block, exclusion_set.economic(), {}, workers).run(assets, amount)
    baseline, along = exclusion_set.only(BASELINE_SCENARIO), every.only(BASELINE_SCENARIO - 1)
    policies, treaties = segment.policies, segment.settings.reinsurance
    shares = total_ceded(policies, treaties, ["yrt"]) * ~is_unprojected(policies, treaties)
    ceded = total([
        total(shares[rows] * claims_at_risk(part.direct, baseline, along))
        for part, rows in parts_of(block)
        if shares[rows].any()
    ])  # fmt: skip
    return RatioTest(
        every.present_value() - segment.pimr, float(along.value_of(BENEFITS)[0]), ceded
    )


def without_sr(
    segment: Segment,
    assumptions: Assumptions,
    exclusion_set: ScenarioSet,
    workers: Workers,
    strategies: tuple[str, ...] = STRATEGIES,
) -> Modeled:
    """The directions of the lapse margins, then the DR under each strategy, then the ratio test."""
    scenario = exclusion_set.for_the_dr()
    along = self_supporting(segment, assumptions.basis("prudent"), scenario)
    margins = lapse_directions(segment, assumptions, scenario, along)
    prudent = assumptions.basis("prudent", directions_from(margins))

    block, profits = without_profits(segment, prudent, scenario)
    projector = Projector(block, scenario, {})
    dr = {
        strategy: deterministic(projector, segment.assets(prudent, strategy), segment)
        for strategy in strategies
    }

    # The ratio test starts from the DR's assets and strategy.
    higher = max(strategies, key=lambda strategy: dr[strategy].reserve)
    basis = prudent if segment.ratio_basis == "prudent" else assumptions.basis("anticipated")
    if segment.tests_cash_flows:
        higher, tested = "company", segment.block(basis)
    else:
        tested = block if basis is prudent else without_profits(segment, basis, scenario)[0]
    assets, amount = segment.assets(basis, higher), dr[higher].steps[-1].starting_assets
    test = _ratio_test(segment, tested, assets, amount, exclusion_set, workers)
    return Modeled(segment, scenario, margins, prudent, block, profits, dr, test)
