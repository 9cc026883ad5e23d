"""The Academy's generator as a whole: its yields, and the funds that follow from them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pbrlib.numerics.matrices import cholesky, mixed
from pbrlib.numerics.streams import normals
from pbrlib.numerics.types import Floats, Ints
from pbrlib.scenarios.economy import LEVEL_STREAM
from pbrlib.scenarios.funds import CORRELATIONS, FACTORS, fund_returns, steady_fund_returns
from pbrlib.scenarios.prescribed import exclusion_test_shocks
from pbrlib.scenarios.rates import RateModel, yield_paths
from pbrlib.scenarios.sets import BLOCK, ScenarioSet, numbered

_RATE_STREAMS = (LEVEL_STREAM, "Interest/spread", "Interest/volatility")


def stochastic_yields(model: RateModel, seed: int, numbers: Ints, months: int) -> Floats:
    yields = np.empty((len(numbers), months + 1, len(model.curve)))
    for first in range(0, len(numbers), BLOCK):
        rows = slice(first, first + BLOCK)
        z1, z2, z3 = (normals(seed, name, numbers[rows], months) for name in _RATE_STREAMS)
        yield_paths(model, z1, z2, z3, out=yields[rows])
    return yields


@dataclass(frozen=True)
class Academy:
    rates: RateModel

    @property
    def curve(self) -> Floats:
        return self.rates.curve

    def starting_from(self, curve: Floats) -> "Academy":
        return Academy(self.rates._replace(curve=curve))

    def drawn(self, seed: int, numbers: Ints, months: int) -> ScenarioSet:
        yields = stochastic_yields(self.rates, seed, numbers, months)
        shocks = [normals(seed, f"Equity/{factor}", numbers, months) for factor in FACTORS]
        funds = fund_returns(yields, mixed(cholesky(CORRELATIONS), shocks))
        return ScenarioSet(numbers, yields, funds, {})

    def _from_shocks(self, long: Floats, spread: Floats, equity: Floats) -> ScenarioSet:
        """With none to any volatility."""
        yields = yield_paths(self.rates, long, spread, np.zeros_like(long))
        return numbered(yields, steady_fund_returns(yields, equity))

    def shocked(self, interest: Floats, equity: Floats) -> ScenarioSet:
        return self._from_shocks(interest, -interest, equity)

    def exclusion_test(self, months: int) -> ScenarioSet:
        return self._from_shocks(*exclusion_test_shocks(months))

    def record(self) -> dict[str, Any]:
        return {"mean_reversion_point": self.rates.mean_reversion_point}
