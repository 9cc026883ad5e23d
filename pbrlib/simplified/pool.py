"""The pool of fully stochastic scenarios, projected a batch at a time."""

from collections.abc import Iterable, Mapping

import numpy as np

from pbrlib.assumptions.basis import BasisName
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.scenarios.significance import significance
from pbrlib.simplified import proxy
from pbrlib.simplified.equity import equity_features
from pbrlib.simplified.reduction import Economies, Results
from pbrlib.simplified.valuation import Runner


class _Product:
    def __init__(self, runner: Runner, no_shocks: ScenarioSet, known: Floats) -> None:
        basis: BasisName = "central_with_margin"
        self._runner, self._reserves, self._proxies = runner, [known], list[Floats]()
        block, self._assets = runner.model.block(basis), runner.model.assets(basis, runner.strategy)
        self._terms = block.terms
        self._base = proxy.base_of(runner.project(basis, no_shocks), block, self._assets)
        self._usual = self._drivers(no_shocks)

    def _drivers(self, scenarios: ScenarioSet) -> proxy.Drivers:
        risks = self._runner.model.generator.risks
        return proxy.drivers_of(scenarios, risks, self._assets, self._terms.years)

    def add(self, batch: ScenarioSet) -> None:
        batch = self._runner.model.own(batch)
        found = proxy.proxies(self._base, self._usual, self._drivers(batch))
        self._proxies.append(np.hstack([found, equity_features(self._runner.model.segment, batch)]))
        if len(new := batch[int((batch.numbers <= len(self._reserves[0])).sum()) :]):
            self._reserves.append(self._runner.reserves("fully_stochastic", new))

    def results(self) -> Results:
        return Results(
            np.concatenate(self._reserves),
            np.concatenate(self._proxies),
            proxy.cost_per_scenario(self._terms),
        )


def projected_pool(
    batches: Iterable[ScenarioSet],
    runners: Mapping[str, Runner],
    known: Mapping[str, Floats],
    no_shocks: ScenarioSet,
) -> tuple[Economies, dict[str, Results]]:
    """``known`` holds the reserves of the pool's first scenarios, which are not projected again."""
    products = {name: _Product(runner, no_shocks, known[name]) for name, runner in runners.items()}
    measures, curves = [], []
    for batch in batches:
        measures.append(significance(batch.yields))
        curves.append(batch.yields[:, 12::12].reshape(len(batch), -1).copy())
        for product in products.values():
            product.add(batch)
    economies = Economies(np.concatenate(measures), np.concatenate(curves))
    return economies, {name: product.results() for name, product in products.items()}
