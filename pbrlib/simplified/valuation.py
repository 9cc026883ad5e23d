"""The projections behind one segment's simplified methods."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pbrlib.assets.portfolio import Assets
from pbrlib.assumptions.basis import Assumptions, BasisName, Directions
from pbrlib.frames.groups import deducted
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import Projection, Projector
from pbrlib.projection.mixed import GroupBlock
from pbrlib.reserves.lapse_margins import directions_from
from pbrlib.reserves.modeled import Modeled
from pbrlib.reserves.post_level import without_profits
from pbrlib.reserves.segment import Segment
from pbrlib.reserves.stochastic import discounted_deficiencies, scenario_reserves
from pbrlib.scenarios.generator import Generator
from pbrlib.scenarios.representative import Indexed, economic_part
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.scenarios.stochastic import as_borne_by
from pbrlib.settings.simplified import Reference, Simplified
from pbrlib.simplified.method2 import Method2, method2

BASES: dict[Reference, BasisName] = {"fully_stochastic": "central_with_margin", "sr": "prudent"}


@dataclass(frozen=True)
class Model:
    """Projects a segment on any basis, under any strategy and from any assets."""

    segment: Segment
    assumptions: Assumptions
    directions: Directions
    """Of the prudent basis's lapse margins."""
    deterministic: ScenarioSet
    """The scenario on which post-level profits are tested."""
    generator: Generator
    workers: Workers
    _blocks: dict[BasisName, GroupBlock] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, modeled: Modeled, assumptions: Assumptions, generator: Generator, workers: Workers
    ) -> "Model":
        directions = directions_from(modeled.lapse_margins)
        return cls(modeled.segment, assumptions, directions, modeled.scenario, generator, workers)

    def block(self, name: BasisName) -> GroupBlock:
        if name not in self._blocks:
            basis = self.assumptions.basis(name, self.directions if name == "prudent" else None)
            self._blocks[name] = without_profits(self.segment, basis, self.deterministic)[0]
        return self._blocks[name]

    def assets(self, name: BasisName, strategy: str) -> Assets:
        return self.segment.assets(self.assumptions.basis(name), strategy)

    def projector(self, name: BasisName, scenarios: ScenarioSet, net: bool = False) -> Projector:
        return Projector(self.block(name), scenarios, self.generator.risks, self.workers, net=net)

    def own(self, stochastic: ScenarioSet) -> ScenarioSet:
        """The company's stochastic scenarios, with the product's own chance variation."""
        return as_borne_by(self.segment.name, self.generator, stochastic)

    def valuer(self, reference: Reference, scenarios: ScenarioSet) -> "Valuer":
        """Scenario reserves as the reference finds them: on its basis, risks and measure."""
        name, prudent = BASES[reference], reference == "sr"
        projector = self.projector(name, scenarios.economic() if prudent else scenarios, net=True)
        measure = self.assumptions.settings.simplified.scenario_reserve

        def reserves(strategy: str, starting_assets: float) -> Floats:
            run = projector.run(self.assets(name, strategy), starting_assets)
            if measure == "present_value" and not prudent:
                return run.present_value()
            return scenario_reserves([discounted_deficiencies(run.statement_value, scenarios)])

        return reserves


Valuer = Callable[[str, float], Floats]
"""From a strategy and starting assets, each scenario's reserve before anything is deducted."""


def _deducted(result: Mapping[str, Any]) -> float:
    return float(result["pimr"] + deducted(result))


def fixed_assets(result: Mapping[str, Any], settings: Simplified) -> float:
    """What the fully stochastic figures of a product with this outcome start from."""
    by_npr = result["npr"] - result["deferred_premium"] + _deducted(result)
    modeled = float(result["starting_assets"])
    return max(modeled, by_npr) if settings.starting_assets == "npr" else modeled


@dataclass(frozen=True)
class Runner:
    """A model under the strategy of its modeled reserve, with its starting assets fixed."""

    model: Model
    strategy: str
    starting_assets: float
    sr_starting_assets: float | None
    """None where the SR is excluded."""
    deducted: float
    """The PIMR and the YRT credit, which come off every modeled reserve."""

    @classmethod
    def of(cls, model: Model, result: Mapping[str, Any]) -> "Runner":
        """``result`` is the product's outcome."""
        amount = fixed_assets(result, model.assumptions.settings.simplified)
        return cls(
            model, result["strategy"], amount, result["sr_starting_assets"], _deducted(result)
        )

    def project(self, basis: BasisName, scenarios: ScenarioSet) -> Projection:
        assets = self.model.assets(basis, self.strategy)
        return self.model.projector(basis, scenarios).run(assets, self.starting_assets)

    def reserves(self, reference: Reference, scenarios: ScenarioSet) -> Floats:
        own = self.sr_starting_assets if reference == "sr" else self.starting_assets
        assert own is not None, "the SR is excluded"
        return self.model.valuer(reference, scenarios)(self.strategy, own) - self.deducted

    def fully_stochastic(self, scenarios: ScenarioSet) -> Floats:
        return self.reserves("fully_stochastic", self.model.own(scenarios))

    def method2(self, reference: Reference, whole: Indexed) -> tuple[Method2, pd.DataFrame]:
        """Also the index of the scenarios that it takes, with their reserves."""
        scenarios, index = economic_part(whole) if reference == "sr" else whole
        reserves = self.reserves(reference, scenarios)
        settings = self.model.assumptions.settings.simplified
        return method2(index, reserves, settings), index.assign(reserve=reserves)
