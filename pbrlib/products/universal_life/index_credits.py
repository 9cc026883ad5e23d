"""What a year's segments are credited, and what their options cost (VM-20 7.F.4)."""

from typing import NamedTuple

import numpy as np

from pbrlib.instruments.options import Index, call_price, strike_for
from pbrlib.manual.modeled import LATER_OPTION_RETURN, YEARS_AT_OPTION_COST
from pbrlib.numerics.elementary import exp, power
from pbrlib.numerics.jit import inlined, kernel
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.sets import Crediting

ROWS = CREDITS, CAPS, GROWTH, PRICES = range(4)
"""Of the table that ``fill_year`` makes."""


class Design(NamedTuple):
    """One plan's segments."""

    cap: float
    floor: float
    participation: float
    spread: float
    least_cap: float
    most_cap: float
    dividends: float
    volatility: float
    past: Floats
    """The index today, as a multiple of its level so many months ago."""


@inlined
def _strike(own: Design, credit: float) -> float:
    """The index, as a multiple of its opening level, at which a segment earns so much."""
    return 1 + (credit + own.spread) / own.participation


@kernel
def _spread(own: Design, cap: float, index: Index) -> float:
    bought, sold = call_price(index, _strike(own, own.floor)), call_price(index, _strike(own, cap))
    return own.participation * (bought - sold)


@kernel
def _mean_credit(own: Design, cap: float, median: float, months_left: int) -> float:
    """Above the floor, where the index ends lognormally about ``median``."""
    mean = median * exp(own.volatility * own.volatility * months_left / 24)
    return _spread(own, cap, Index(mean, months_left / 12, 0.0, 0.0, own.volatility))


@kernel
def spread_price(own: Design, cap: float, rate: float, months_left: int) -> float:
    """Of the calls, bought and sold, that pay a segment's credit above its floor."""
    index = Index(own.past[12 - months_left], months_left / 12, rate, own.dividends, own.volatility)
    return _spread(own, cap, index)


@kernel
def cap_for(own: Design, budget: float, rate: float) -> float:
    """The floor is paid out of the budget first. With a budget of NaN, the current cap stays."""
    if np.isnan(budget):
        return own.cap
    index = Index(1.0, 1.0, rate, own.dividends, own.volatility)
    sold = call_price(index, _strike(own, own.floor)) - (budget - own.floor) / own.participation
    strike = strike_for(index, sold, _strike(own, own.least_cap), _strike(own, own.most_cap))
    return (strike - 1) * own.participation - own.spread


@inlined
def credit_above_floor(own: Design, cap: float, growth: float) -> float:
    return max(min(own.participation * growth - own.spread, cap) - own.floor, 0.0)


@kernel
def year_s_terms(own: Design, budgets: Floats, rates: Floats) -> Floats:
    """The cap, and then the price of a new segment's options, by lane."""
    found = np.empty((2, len(rates)))
    for s in range(len(rates)):
        found[0, s] = cap_for(own, budgets[s], rates[s])
        found[1, s] = spread_price(own, found[0, s], rates[s], 12)
    return found


@kernel
def fill_year(
    own: Design,
    year: int,
    returns: Floats,
    rates: Floats,
    terms: Floats,
    crediting: Crediting,
    table: Floats,
) -> None:
    """``table`` is by row, then by month (for prices, by months left), then by lane.

    ``returns`` and ``rates`` are as in a ``Market``, and ``terms`` are last year's and this year's.
    """
    levels, dividends = np.ones(25), power(1 + own.dividends, 1 / 12)
    for s in range(table.shape[2]):
        for month in range(24):
            levels[month + 1] = levels[month] * (1 + returns[month, s]) / dividends
        caps, prices = terms[:, 0, s], terms[:, 1, s]
        table[PRICES, 12, s] = prices[1]
        for m in range(12):
            when = int(m == 11)  # Only the year's first segment matures within it.
            level, price, months = levels[m + 13] / levels[m + 1], prices[when], 12
            if year == 0:
                level, months = own.past[11 - m] * levels[m + 13] / levels[12], m + 1
                price = table[PRICES, months, s] = spread_price(own, own.cap, rates[1, s], months)
            table[CAPS, m, s], table[GROWTH, m, s] = caps[when], level - 1
            if crediting == Crediting.COST:
                share = LATER_OPTION_RETURN if year + when > YEARS_AT_OPTION_COST else 1.0
                table[CREDITS, m, s] = share * price * power(1 + rates[when, s], months / 12)
            elif crediting == Crediting.MEAN:
                table[CREDITS, m, s] = _mean_credit(own, caps[when], level, months)
            else:
                table[CREDITS, m, s] = credit_above_floor(own, caps[when], level - 1)
