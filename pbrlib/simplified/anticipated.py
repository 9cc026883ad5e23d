"""The projections that set the anticipated assumptions beside the central estimate."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from pbrlib.assets.portfolio import Assets
from pbrlib.assumptions.basis import Basis
from pbrlib.numerics.sums import total
from pbrlib.projection.driver import Position, Projector
from pbrlib.scenarios.representative import Indexed
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.simplified.method2 import method2
from pbrlib.simplified.objectivity import AE_YEARS, Objectivity, objectivity, share, studied_ratios
from pbrlib.simplified.valuation import Runner

# The flow by which each assumption is measured, and its parts of a basis.
_OF_POLICIES = {
    "mortality": ("death_benefits", ("mortality", "improvement")),
    "lapse": ("lapses", ("lapse", "company_lapse")),
}


@dataclass(frozen=True)
class _Outlook:
    basis: Basis
    yield_shift: float
    default_multiple: float

    def scenario(self, central: ScenarioSet) -> ScenarioSet:
        later = np.arange(central.months + 1)[:, None] > 0
        return replace(central, yields=central.yields + self.yield_shift * later)

    def assets(self, runner: Runner) -> Assets:
        usual = runner.model.segment.assets(self.basis, runner.strategy)
        costs = self.default_multiple * usual.portfolio.default_cost
        return replace(usual, portfolio=usual.portfolio._replace(default_cost=costs))

    def early(self, runner: Runner, central: ScenarioSet) -> Position:
        block = runner.model.segment.before_reinsurance().block(self.basis)
        projector = Projector(block, self.scenario(central), {})
        years = min(AE_YEARS, block.terms.years)
        return projector.after(years, self.assets(runner), runner.starting_assets)


def _projected_ratios(
    runner: Runner, own: _Outlook, scenario: ScenarioSet
) -> dict[str, float | None]:
    """4.2.1, the second route: each assumption in turn is set to its central estimate."""
    central, flows = runner.model.assumptions.basis("central"), own.early(runner, scenario).flows
    ratios = {}
    for name, (flow, parts) in _OF_POLICIES.items():
        basis = replace(own.basis, **{part: getattr(central, part) for part in parts})
        swapped = replace(own, basis=basis).early(runner, scenario).flows
        ratios[name] = share(total(flows[flow]), total(swapped[flow]))

    @cache
    def income(shift: float, multiple: float) -> float:
        outlook = replace(own, yield_shift=shift, default_multiple=multiple)
        return total(outlook.early(runner, scenario).accounts.income)

    shift, gross = own.yield_shift, income(own.yield_shift, 0.0)
    return ratios | {
        "interest": share(gross, income(0.0, 0.0)),
        "default_cost": share(
            gross - income(shift, own.default_multiple), gross - income(shift, 1.0)
        ),
    }


def measured_objectivity(
    runner: Runner, one_standard_error: Indexed, studies: pd.DataFrame, statutory: float
) -> Objectivity:
    """Reserves here are present values in the scenario with no shocks, which holds no margin."""
    (scenarios, index), assumptions = one_standard_error, runner.model.assumptions
    settings, no_shocks = assumptions.settings.simplified, scenarios[:1]
    own = _Outlook(
        assumptions.basis("anticipated"),
        settings.anticipated_yield_shift,
        settings.anticipated_default_multiple,
    )
    projector = runner.model.projector("anticipated", own.scenario(no_shocks))
    anticipated = projector.run(own.assets(runner), runner.starting_assets).present_value()
    reserves = runner.project("central", scenarios).present_value() - runner.deducted
    plain = {"central_estimate": "anticipated", "aggregation": "independent"}
    return objectivity(
        _projected_ratios(runner, own, no_shocks.economic()),
        studied_ratios(studies),
        anticipated=float(anticipated[0]) - runner.deducted,
        central=float(reserves[0]),
        statutory=statutory,
        aggregate_margin=method2(index, reserves, settings.model_copy(update=plain)).margin,
    )
