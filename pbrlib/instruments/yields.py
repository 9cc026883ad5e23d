"""A holding's yield, amortised cost and average life, from its expected cash flows."""

import numpy as np

from pbrlib.instruments.terms import Flows
from pbrlib.numerics.elementary import exp, log
from pbrlib.numerics.jit import in_place, inlined, kernel
from pbrlib.numerics.types import Floats

_A_TIE = 1e-10


@inlined
def monthly_force(bond_equivalent: float) -> float:
    return log(1 + bond_equivalent / 2) / 6


@inlined
def bond_equivalent(monthly: float) -> float:
    quarter = (1 + monthly) * (1 + monthly) * (1 + monthly)
    return 2 * (quarter * quarter - 1)


@in_place
def _to_worst(flows: Flows, first: int, v: float, closing: Floats) -> tuple[float, int]:
    """The value as month ``first`` opens, and the month of the redemption that makes it least.

    ``v`` discounts for a month. ``closing`` takes the value at each month's end.
    """
    value, last = 1.0, len(closing) - 1
    for m in range(len(closing) - 1, first - 1, -1):
        if 0.0 < flows.call_price[m] < value - _A_TIE:
            value, last = flows.call_price[m], m
        closing[m], repaid = value, flows.expected[m]
        value = v * (flows.interest[m] + repaid + (1 - repaid) * value)
    return value, last


@kernel
def amortised_cost(flows: Flows, book: float) -> tuple[Floats, float]:
    """The book value of a dollar of par at each month's end, and the opening yield a month.

    It is amortised to the date that gives the lowest yield; if not called then, to the next such.
    """
    closing, first, opening_yield = np.empty(len(flows.interest)), 0, 0.0
    while first < len(closing):
        low, high = 0.5, 1.5
        for _ in range(52):
            v = (low + high) / 2
            if _to_worst(flows, first, v, closing)[0] > book:
                high = v
            else:
                low = v
        last = _to_worst(flows, first, low, closing)[1]
        opening_yield = opening_yield if first else 1 / low - 1
        first, book = last + 1, closing[last]
    return closing, opening_yield


@kernel
def remaining_lives(repaid: Floats) -> Floats:
    """In months, as each month opens."""
    lives = np.ones(len(repaid))
    for m in range(len(repaid) - 2, -1, -1):
        lives[m] += (1 - repaid[m]) * lives[m + 1]
    return lives


def average_life(flows: Flows, market_yield: float) -> float:
    """9.F.2.c, in years. A callable holding is taken to run to its worst date at that yield."""
    v = exp(-monthly_force(market_yield))
    last = _to_worst(flows, 0, v, np.empty(len(flows.interest)))[1]
    return float(remaining_lives(flows.expected[: last + 1])[0]) / 12
