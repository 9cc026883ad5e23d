"""What a block sees of the markets, where its contracts or its treaties follow them."""

from typing import NamedTuple

import numpy as np

from pbrlib.frames.market import TENORS
from pbrlib.instruments.options import annual_rate
from pbrlib.numerics.types import Floats, Ints
from pbrlib.scenarios.sets import Crediting, ScenarioSet


class Market(NamedTuple):
    """Of last projection year and this. The last axis is the lane."""

    returns: Floats
    """By each of 24 months, and fund. They are nil before the valuation date."""
    short_rates: Floats
    """By year, at its start: the one-year Treasury rate, annual effective."""
    long_rate: Floats
    """The 10-year Treasury yield as this year starts."""
    earned: tuple[list[Floats], list[Floats]]
    """By year: the portfolio's yields up to its start."""
    crediting: Crediting


def market_of(
    scenarios: ScenarioSet, lanes: Ints, year: int, earned: tuple[list[Floats], list[Floats]]
) -> Market:
    first = 12 * max(year - 1, 0)
    known = scenarios.funds[lanes, first + 1 : 12 * year + 13].transpose(1, 2, 0)
    returns = np.zeros((24, *known.shape[1:]))
    returns[-len(known) :] = known
    curves = scenarios.yields[lanes[None, :], np.array([[first], [12 * year]])]
    short, long = annual_rate(curves[..., TENORS.index("1y")]), curves[1, :, TENORS.index("10y")]
    return Market(returns, short, long, earned, scenarios.crediting)
