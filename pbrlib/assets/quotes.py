"""The yield at which the market would buy a holding."""

from typing import NamedTuple

from pbrlib.assets.layout import Portfolio
from pbrlib.frames.market import TENOR_YEARS
from pbrlib.instruments.tenors import whole_years
from pbrlib.numerics.elementary import exp
from pbrlib.numerics.jit import inlined
from pbrlib.numerics.types import Floats


@inlined
def monthly_discount(bond_equivalent: float) -> float:
    """(1 + y/2) to the power -1/6, by Newton's method, which costs a third of a log and an exp.

    It is within 1e-15 for yields from -20% to 100%, and 1e-9 to 300%.
    """
    half = bond_equivalent / 2
    root = (1 + half * (5 / 12)) / (1 + half * (7 / 12))
    for _ in range(3):
        cube = root * root * root
        root += root * (1 - (1 + half) * cube * cube) * (1 / 6)
    return root


@inlined
def bond_price(coupon: float, par: float, months: int, force: float) -> float:
    rate, v = exp(force) - 1, exp(-months * force)
    return coupon * ((1 - v) / rate if abs(rate) > 1e-9 else float(months)) + par * v


class Quote(NamedTuple):
    """How one holding's market yield follows from the Treasury curve."""

    low: Floats
    high: Floats
    share: float
    spread: float
    excess: float


@inlined
def quote_for(portfolio: Portfolio, curve: Floats, month: int, h: int, term: int) -> Quote:
    """Treasury yields are linear between tenors, and level beyond them."""
    years = min(max(term / 12, TENOR_YEARS[0]), TENOR_YEARS[-1])
    i = 0
    while TENOR_YEARS[i + 1] < years:
        i += 1
    return Quote(
        curve[i],
        curve[i + 1],
        (years - TENOR_YEARS[i]) / (TENOR_YEARS[i + 1] - TENOR_YEARS[i]),
        portfolio.spreads[portfolio.rating[h], whole_years(term) - 1, min(month // 12, 3)],
        portfolio.excess_spread[h],
    )


@inlined
def treasury_yield(quote: Quote, s: int) -> float:
    return float(quote.low[s] + quote.share * (quote.high[s] - quote.low[s]))


@inlined
def market_yield(quote: Quote, s: int) -> float:
    return treasury_yield(quote, s) + quote.spread + quote.excess
