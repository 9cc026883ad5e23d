"""Equity returns with stochastic variance and jumps, for the stand-in generator.

The funds share one variance and one process of jumps, whose constants are made up. A fund's own
two numbers then fix the mean and the deviation of a year's log return.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pbrlib.numerics.elementary import exp_each
from pbrlib.numerics.matrices import cholesky, mixed
from pbrlib.numerics.streams import normals, uniforms
from pbrlib.numerics.types import Floats, Ints
from pbrlib.scenarios.cir import Factor, factor_paths
from pbrlib.scenarios.funds import CORRELATIONS, EQUITY_FUNDS, FACTORS

_VARIANCE = Factor(0.0, 0.0, sigma=1.4, speed=3.0, mean=1.0)
_LEVERAGE = -0.6
# Jumps a year at the usual variance, and their size in a fund's yearly deviations.
_JUMPS, _JUMP_MEAN, _JUMP_DEVIATION = 0.4, -0.5, 0.3
_DIFFUSION = 1 - _JUMPS * (_JUMP_MEAN * _JUMP_MEAN + _JUMP_DEVIATION * _JUMP_DEVIATION)
_RETURNS = [FACTORS.index(f"{name} return") for name in EQUITY_FUNDS]


class Equity(NamedTuple):
    """Of a year's log return."""

    mean: float
    deviation: float

    def returns(self, shocks: Floats) -> Floats:
        return exp_each(self.mean / 12 + self.deviation / math.sqrt(12) * shocks) - 1


def equity_shocks(seed: int, numbers: Ints, months: int) -> Sequence[Floats]:
    """By fund, then scenario and month. Each has mean 0 and variance 1."""

    def draws(name: str) -> Floats:
        return normals(seed, f"stand-in/{name}", numbers, months)

    factor = cholesky(CORRELATIONS[np.ix_(_RETURNS, _RETURNS)])
    smooth = mixed(factor, [draws(name) for name in EQUITY_FUNDS])
    own = _LEVERAGE * smooth[0] + math.sqrt(1 - _LEVERAGE * _LEVERAGE) * draws("variance")
    variance = factor_paths([_VARIANCE], np.ones(1), [own])[0, :, :-1]
    chance = _JUMPS * variance / 12
    jumps = uniforms(seed, "stand-in/jumps", numbers, months) < chance
    sudden = jumps * (_JUMP_MEAN + _JUMP_DEVIATION * draws("sizes")) - chance * _JUMP_MEAN
    return [np.sqrt(_DIFFUSION * variance) * z + math.sqrt(12) * sudden for z in smooth]
