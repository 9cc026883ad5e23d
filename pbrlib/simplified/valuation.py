"""The projections behind one segment's simplified methods and objectivity measures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from pbrlib.assumptions.basis import Assumptions, Basis
from pbrlib.inputs.settings.scenarios import Risk
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import Projection, Projector
from pbrlib.reserves.post_level import without_profits
from pbrlib.reserves.segment import Segment
from pbrlib.reserves.stochastic import scenario_reserves
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.simplified.method2 import Method2, method2
from pbrlib.simplified.objectivity import AE_YEARS, Objectivity, objectivity, share

Indexed = tuple[ScenarioSet, pd.DataFrame]


@dataclass(frozen=True)
class Runner:
    """Projects a segment on any basis, from the assets and strategy of its modeled reserve."""

    segment: Segment
    assumptions: Assumptions
    deterministic: ScenarioSet
    """The scenario on which post-level profits are tested."""
    strategy: str
    starting_assets: float
    deducted: float
    """The PIMR and the YRT credit, which come off every modeled reserve."""
    risks: Mapping[str, Risk]
    workers: Workers

    def project(self, basis: Basis, scenarios: ScenarioSet) -> Projection:
        block = without_profits(self.segment, basis, self.deterministic)[0]
        projector = Projector(block, scenarios, self.risks, self.workers)
        return projector.run(self.segment.assets(basis, self.strategy), self.starting_assets)

    def present_values(self, basis: Basis, scenarios: ScenarioSet) -> Floats:
        return self.project(basis, scenarios).present_value() - self.deducted

    def reserves(self, basis: Basis, scenarios: ScenarioSet) -> Floats:
        """On the measure that the settings choose."""
        if self.assumptions.settings.simplified.scenario_reserve == "present_value":
            return self.present_values(basis, scenarios)
        return scenario_reserves([self.project(basis, scenarios)], scenarios) - self.deducted

    def fully_stochastic(self, scenarios: ScenarioSet) -> Floats:
        return self.reserves(self.assumptions.basis("central_with_margin"), scenarios)

    def method2(self, representative: Indexed) -> tuple[Method2, Floats]:
        scenarios, index = representative
        reserves = self.reserves(self.assumptions.basis("central"), scenarios)
        return method2(index, reserves, self.assumptions.settings.simplified), reserves

    def _early_amount(self, basis: Basis, scenario: ScenarioSet, flow: str) -> float:
        projector = Projector(self.segment.direct(basis), scenario, {})
        run = projector.run(self.segment.assets(basis, self.strategy), self.starting_assets)
        return total(run.flows[flow][0, : 12 * AE_YEARS])

    def objectivity(self, one_standard_error: Indexed, statutory: float) -> Objectivity:
        """Reserves here are present values in the scenario with no shocks, which holds no margin."""
        scenarios, index = one_standard_error
        anticipated, central = (
            self.assumptions.basis("anticipated"),
            self.assumptions.basis("central"),
        )
        no_shocks = scenarios[:1]
        ratios = {
            name: share(
                self._early_amount(anticipated, no_shocks.economic(), flow),
                self._early_amount(swapped, no_shocks.economic(), flow),
            )
            for name, flow, swapped in (
                ("mortality", "death_benefits", replace(anticipated, mortality=central.mortality)),
                (
                    "lapse",
                    "lapses",
                    replace(anticipated, lapse=central.lapse, company_lapse=central.company_lapse),
                ),
            )
        }
        reserves = self.present_values(central, scenarios)
        plain = {"central_estimate": "anticipated", "aggregation": "independent"}
        settings = self.assumptions.settings.simplified.model_copy(update=plain)
        return objectivity(
            ratios,
            anticipated=float(self.present_values(anticipated, no_shocks)[0]),
            central=float(reserves[0]),
            statutory=statutory,
            aggregate_margin=method2(index, reserves, settings).margin,
        )
