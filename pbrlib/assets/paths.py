"""A holding that is more than a plain bond, tabulated by month for the asset kernel."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pbrlib.assets.layout import PATH
from pbrlib.instruments.prices import prices_of
from pbrlib.instruments.terms import Terms, flows_of
from pbrlib.instruments.yields import amortised_cost, average_life, remaining_lives
from pbrlib.numerics.types import Floats
from pbrlib.settings.options import Options


class Tabulated(NamedTuple):
    terms: Terms
    centre: float
    path: np.ndarray
    prices: Floats
    book_yield: float
    """A month."""
    wal: float


@lru_cache(maxsize=8192)  # Every segment, basis and strategy asks for the same holdings.
def tabulated(terms: Terms, book: float, market_yield: float, options: Options) -> Tabulated:
    """``book`` is for a dollar of par."""
    flows = flows_of(terms, options.prepayment)
    prices, path = prices_of(terms, flows, market_yield, options), np.zeros(terms.months, PATH)
    for name in ("interest", "repaid", "scale", "call_price"):
        path[name] = getattr(flows, name)
    path["call_below"], path["life"] = prices.call_below, remaining_lives(flows.expected) + 0.5
    path["closing_book"], book_yield = amortised_cost(flows, book)
    wal = average_life(flows, market_yield)
    return Tabulated(terms, market_yield, path, prices.table, book_yield, wal)
