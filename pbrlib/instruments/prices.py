"""A holding's price at any later month and market yield, and the yield below which it is called.

The market yield is that of its expected cash flows, were they certain, on a level curve. Each yield
is matched to the node of a lattice at which those flows are worth the same, and takes the value with
options there. Away from its middle a lattice's curve slopes, so those of two levels are blended.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pbrlib.instruments.lattice import MORTGAGE_MONTHS, Values, has_options, lattice_values
from pbrlib.instruments.terms import Flows, Terms
from pbrlib.instruments.yields import monthly_force
from pbrlib.numerics.elementary import exp
from pbrlib.numerics.jit import in_place, inlined, kernel
from pbrlib.numerics.types import Floats, Ints
from pbrlib.settings.options import Options

YIELDS, YIELD_STEP, TODAY = 65, 0.005, 20
"""A table has so many yields, so far apart. That in the place ``TODAY`` is its centre."""
ROW_MONTHS = 6
_LEVELS = (4, 12, 16, TODAY, 24, 30, 44)
"""The places among the yields that each have a lattice."""


class Prices(NamedTuple):
    table: Floats
    """Of a dollar of par, by yield. A row for each ``ROW_MONTHS`` left from none; the last is today."""
    call_below: Floats
    """By month, as it ends."""


@inlined
def _crossing(falling: Floats, value: float, start: int) -> tuple[int, float]:
    """Where a falling row takes a value: a place from ``start`` on, and how far to the next."""
    j = start
    while j < len(falling) - 2 and falling[j + 1] > value:
        j += 1
    fall = falling[j] - falling[j + 1]
    return j, (falling[j] - value) / fall if fall > 0.0 else 0.0


@kernel
def _certain(flows: Flows, yields: Floats) -> Floats:
    """By the month that opens, and yield."""
    months, v = len(flows.interest), np.empty(len(yields))
    values = np.ones((months + 1, len(yields)))
    for k in range(len(yields)):
        v[k] = exp(-monthly_force(yields[k]))
    for m in range(months - 1, -1, -1):
        interest, repaid = flows.interest[m], flows.expected[m]
        for k in range(len(yields)):
            values[m, k] = v[k] * (interest + repaid + (1 - repaid) * values[m + 1, k])
    return values


@in_place
def _blend(certain: Floats, values: Values, weights: Floats, months: Ints, prices: Floats) -> None:
    for m in months:
        fixed, free, j = values.fixed[m], values.free[m], 0
        for k in range(len(weights)):
            if weights[k] > 0.0:
                j, toward = _crossing(fixed, certain[m, k], j)
                prices[m, k] += weights[k] * (free[j] + toward * (free[j + 1] - free[j]))


@kernel
def _call_places(prices: Floats, call_price: Floats) -> Floats:
    """Among the yields: where the holding, left to run, is worth its call price."""
    places = np.full(len(call_price), -np.inf)
    for m in range(len(call_price)):
        if call_price[m] > 0.0:
            k, toward = _crossing(prices[m + 1], call_price[m], 0)
            places[m] = k + toward
    return places


def _level_lattice(
    terms: Terms, flows: Flows, centre: float, shift: float, options: Options
) -> Values:
    if pool := terms.pool:
        terms = terms._replace(pool=pool._replace(saving=pool.saving - shift))
    level = np.full(terms.months + MORTGAGE_MONTHS, monthly_force(centre + shift))
    return lattice_values(terms, flows, level, options)


def price_at_yield(terms: Terms, flows: Flows, market_yield: float, options: Options) -> float:
    """Today's, as the table that has this centre gives it."""
    certain = _certain(flows, np.array([market_yield]))
    if not has_options(flows):
        return float(certain[0, 0])
    values, price = _level_lattice(terms, flows, market_yield, 0.0, options), np.zeros((1, 1))
    _blend(certain, values, np.ones(1), np.zeros(1, dtype=np.int64), price)
    return float(price[0, 0])


def prices_of(terms: Terms, flows: Flows, centre: float, options: Options) -> Prices:
    """``centre`` is the holding's market yield today."""
    places, rows = np.arange(YIELDS), np.append(np.arange(terms.months, 0, -ROW_MONTHS), 0)
    prices = certain = _certain(flows, centre + (places - TODAY) * YIELD_STEP)
    if has_options(flows):
        prices, months = (
            np.zeros_like(certain),
            np.union1d(rows, np.flatnonzero(flows.call_price) + 1),
        )
        for level in _LEVELS:
            values = _level_lattice(terms, flows, centre, (level - TODAY) * YIELD_STEP, options)
            _blend(certain, values, _weights(level), months, prices)
        prices[-1] = 1.0
    # A row on a call date is of the moment before the call.
    caps = np.append(np.inf, np.where(flows.call_price > 0, flows.call_price, np.inf))
    call_below = centre + (_call_places(prices, flows.call_price) - TODAY) * YIELD_STEP
    return Prices(np.minimum(prices[rows], caps[rows, None]), call_below)


@cache
def _weights(level: int) -> Floats:
    """By yield: 1 at its own level, falling in a line to 0 at the next to either side."""
    i, places, rise = _LEVELS.index(level), np.arange(YIELDS), np.ones(YIELDS)
    if i > 0:
        rise = np.minimum(rise, (places - _LEVELS[i - 1]) / (level - _LEVELS[i - 1]))
    if i < len(_LEVELS) - 1:
        rise = np.minimum(rise, (_LEVELS[i + 1] - places) / (_LEVELS[i + 1] - level))
    return np.maximum(rise, 0.0)
