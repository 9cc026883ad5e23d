"""European options on an index, by the formula of Black, Scholes and Merton."""

from typing import NamedTuple

import numpy as np

from pbrlib.numerics.elementary import log, power
from pbrlib.numerics.jit import inlined, kernel
from pbrlib.numerics.normal import cdf
from pbrlib.numerics.types import Floats

_MOST_STEPS = 50


class Index(NamedTuple):
    """As an option's seller sees it. The rates are annual effective."""

    level: float
    years: float
    """To expiry."""
    interest: float
    dividends: float
    volatility: float


def annual_rate(bond_equivalent: Floats) -> Floats:
    return bond_equivalent + bond_equivalent * bond_equivalent / 4


@inlined
def _forward(index: Index) -> tuple[float, float, float]:
    """The discount factor, the forward level, and the deviation of its logarithm."""
    discount = power(1 + index.interest, -index.years)
    forward = index.level * power(1 + index.dividends, -index.years) / discount
    return discount, forward, index.volatility * np.sqrt(index.years)


@inlined
def _call(terms: tuple[float, float, float], strike: float) -> tuple[float, float]:
    """Its price, and by how much that falls as the strike rises."""
    discount, forward, width = terms
    above = log(forward / strike) / width + width / 2
    exercised = discount * cdf(above - width)
    return discount * forward * cdf(above) - strike * exercised, exercised


@kernel
def call_price(index: Index, strike: float) -> float:
    return _call(_forward(index), strike)[0] if np.isfinite(strike) else 0.0


@kernel
def put_price(index: Index, strike: float) -> float:
    owed = strike * power(1 + index.interest, -index.years)
    return call_price(index, strike) + owed - index.level * power(1 + index.dividends, -index.years)


@kernel
def strike_for(index: Index, price: float, least: float, most: float) -> float:
    """The strike at which a call costs ``price``, kept within limits.

    The price is convex in the strike, so Newton's steps from the lower limit never overshoot.
    """
    strike, terms = least, _forward(index)
    for _ in range(_MOST_STEPS):
        value, slope = _call(terms, strike)
        if value - price <= 1e-13:
            break
        strike += (value - price) / slope
        if strike >= most:
            return most
    return strike
