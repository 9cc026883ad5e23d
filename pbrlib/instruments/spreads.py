"""What a holding's price implies: its option-adjusted spread (VM-20 9.F.2.b), and its market yield."""

from collections.abc import Callable
from functools import cache

import numpy as np

from pbrlib.errors import ConvergenceError
from pbrlib.frames.market import TENOR_YEARS
from pbrlib.instruments.lattice import CENTRE, MORTGAGE_MONTHS, has_options, lattice_values
from pbrlib.instruments.prices import price_at_yield
from pbrlib.instruments.terms import Flows, Terms
from pbrlib.instruments.yields import bond_equivalent, remaining_lives
from pbrlib.numerics.elementary import exp_each, log, log_each, power
from pbrlib.numerics.solve import RootSearch
from pbrlib.numerics.sums import sum_along, total
from pbrlib.numerics.types import Floats
from pbrlib.settings.options import Options

_HALF_YEARS = 60
_WILDEST = 1.5


def treasury_at(curve: Floats, years: float) -> float:
    """Linear between tenors, and level beyond them."""
    years = min(max(years, TENOR_YEARS[0]), TENOR_YEARS[-1])
    i = max(int(np.searchsorted(TENOR_YEARS, years)) - 1, 0)
    share = (years - TENOR_YEARS[i]) / (TENOR_YEARS[i + 1] - TENOR_YEARS[i])
    return float(curve[i] + share * (curve[i + 1] - curve[i]))


@cache
def _forward_rates(curve: tuple[float, ...]) -> Floats:
    """Bond-equivalent, by month for 30 years: those that price each half-year's par bond at par."""
    discounts, annuity = [1.0], 0.0
    for n in range(1, _HALF_YEARS + 1):
        coupon = treasury_at(np.array(curve), n / 2) / 2
        # A curve so steep that it implies no positive discount factor is cut off.
        discounts.append(max((1 - coupon * annuity) / (1 + coupon), 0.8 * discounts[-1]))
        annuity += discounts[-1]
    rates = np.repeat(2 * (np.divide(discounts[:-1], discounts[1:]) - 1), 6)
    growth = (1 + rates[0] / 2) * (1 + rates[0] / 2) / (1 + curve[0] / 2)
    rates[:3], rates[3:6] = curve[0], 2 * (growth - 1)
    return rates


def _worth_a_month(terms: Terms, force: Floats) -> Floats:
    """The monthly interest that is worth as much as the coupons, at the market's rates."""
    coupon = power(1 + terms.rate, float(terms.period)) - 1
    return coupon / sum_along(exp_each(force[:, None] * np.arange(terms.period)))


def price_at_spread(
    terms: Terms, flows: Flows, curve: Floats, spread: float, options: Options
) -> float:
    """Of a dollar of par, without accrued interest. The spread is added to each forward rate."""
    rates = _forward_rates(tuple(curve))
    months = np.minimum(np.arange(terms.months + MORTGAGE_MONTHS), len(rates) - 1)
    forward = log_each(1 + (rates[months] + spread) / 2) / 6
    if not terms.supplied:
        flows = flows._replace(interest=_worth_a_month(terms, forward[: terms.months]))
    held = np.cumprod(np.append(1.0, 1 - flows.expected[:-1]))
    discount = exp_each(-np.cumsum(forward[: terms.months]))
    certain = total(held * (flows.interest + flows.expected) * discount)
    if not has_options(flows):
        return certain
    values = lattice_values(terms, flows, forward, options)
    return certain * float(values.free[0, CENTRE] / values.fixed[0, CENTRE])


def _rate_that_gives(
    price: float, at: Callable[[float], float], start: float, flows: Flows
) -> float:
    """NaN where no rate that a market could show gives the price."""
    years = float(remaining_lives(flows.expected)[0]) / 12
    search = RootSearch(start, "the search for a spread", slope=-min(years, 12.0))
    try:
        while not search.settles_at(log(at(search.x) / price), 1e-10):
            search.x = min(max(search.x, -_WILDEST / 3), _WILDEST)
    except ConvergenceError:
        return np.nan
    return search.x


def option_adjusted_spread(
    terms: Terms, flows: Flows, curve: Floats, price: float, options: Options
) -> float:
    return _rate_that_gives(
        price, lambda spread: price_at_spread(terms, flows, curve, spread, options), 0.01, flows
    )


def market_yield(terms: Terms, flows: Flows, price: float, options: Options) -> float:
    """The centre of the table of prices that gives this price today."""
    start = bond_equivalent(terms.rate)
    return _rate_that_gives(
        price, lambda centre: price_at_yield(terms, flows, centre, options), start, flows
    )
