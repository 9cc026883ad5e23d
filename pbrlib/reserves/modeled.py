"""A segment's modeled reserves, with starting assets iterated into the collar (VM-20 7.D)."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from pbrlib.assumptions.basis import Assumptions, Basis
from pbrlib.manual.modeled import DETERMINISTIC_SCENARIO
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.solve import find_root
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import Projection, Projector
from pbrlib.projection.portfolio import Assets
from pbrlib.reserves.cte import Cte, cte
from pbrlib.reserves.deterministic import direct_iteration, gross_premium_valuation, starting_assets
from pbrlib.reserves.exclusion import RatioTest, ratio_test
from pbrlib.reserves.lapse_margins import directions_from, lapse_directions
from pbrlib.reserves.post_level import Valued, valued
from pbrlib.reserves.segment import Segment
from pbrlib.reserves.stochastic import scenario_reserves
from pbrlib.scenarios.sets import ScenarioSet

STRATEGIES = ("company", "alternative")
# Well inside the collar, so that where the iteration stops hardly moves the reserve.
_TOLERANCE = 0.001


@dataclass(frozen=True)
class Iteration:
    """The modeled reserves from one amount of starting assets. Both are net of the PIMR."""

    starting_assets: float
    dr: float
    sr: Cte
    scenario_reserves: Floats
    deterministic: Projection

    @property
    def reserve(self) -> float:
        return max(self.dr, self.sr.value)


@dataclass(frozen=True)
class Modeled:
    strategy: str
    """The one that gives the higher reserve (7.E.1.g)."""
    iterations: Mapping[str, list[Iteration]]
    dr_direct_iteration: float
    lapse_margins: pd.DataFrame
    policies: Valued
    exclusion_test: RatioTest

    @property
    def final(self) -> Iteration:
        return self.iterations[self.strategy][-1]


def self_supporting(segment: Segment, basis: Basis, scenario: ScenarioSet) -> Projection:
    """The whole block, post-level period and all, from the assets that just carry it."""
    return direct_iteration(Projector(segment.block(basis), scenario, {}), segment.assets(basis))


def valued_on(segment: Segment, basis: Basis, scenario: ScenarioSet) -> Valued:
    return valued(segment.block(basis), scenario, self_supporting(segment, basis, scenario))


def _iterate(
    deterministic: Projector, stochastic: Projector, assets: Assets, first: float, pimr: float
) -> list[Iteration]:
    iterations = []

    def shortfall(amount: float) -> float:
        run = deterministic.run(assets, amount)
        reserves = scenario_reserves(stochastic.run(assets, amount), stochastic.scenarios)
        tail = cte(reserves)
        sr = Cte(tail.value - pimr, tail.standard_error)
        iterations.append(Iteration(amount, gross_premium_valuation(run) - pimr, sr, reserves, run))
        return iterations[-1].reserve + pimr - amount

    find_root(
        shortfall,
        max(first, 0.0),
        tolerance=lambda amount: max(_TOLERANCE * abs(amount - pimr), 0.005),
        what="The iteration of starting assets",
    )
    return iterations


def modeled_reserves(
    segment: Segment,
    assumptions: Assumptions,
    exclusion_set: ScenarioSet,
    stochastic_set: ScenarioSet,
    workers: Workers,
) -> Modeled:
    scenario = exclusion_set.only(DETERMINISTIC_SCENARIO)
    along = self_supporting(segment, assumptions.basis("prudent"), scenario)
    margins = lapse_directions(segment, assumptions, scenario, along)
    prudent = assumptions.basis("prudent", directions_from(margins))
    policies = valued_on(segment, prudent, scenario)

    block = policies.without_profits
    deterministic = Projector(block, scenario, {})
    stochastic = Projector(block, stochastic_set.economic(), {}, workers)
    direct: dict[str, float] = {}
    iterations: dict[str, list[Iteration]] = {}
    for strategy in STRATEGIES:
        assets = segment.assets(prudent, strategy)
        direct[strategy] = starting_assets(direct_iteration(deterministic, assets))
        first = iterations["company"][-1].starting_assets if iterations else direct[strategy]
        iterations[strategy] = _iterate(deterministic, stochastic, assets, first, segment.pimr)
    higher = max(STRATEGIES, key=lambda s: (iterations[s][-1].reserve, iterations[s][-1].dr))

    anticipated = assumptions.basis("anticipated")
    unmargined = valued_on(segment, anticipated, scenario).without_profits
    tested = Projector(unmargined, exclusion_set.economic(), {}, workers).run(
        segment.assets(anticipated, higher), iterations[higher][-1].starting_assets
    )
    return Modeled(
        higher,
        iterations,
        direct[higher] - segment.pimr,
        margins,
        policies,
        ratio_test(tested, segment.pimr),
    )
