"""A segment's assets in brief: one bond at par for each year of maturity, traded once a year.

It follows the rules of :mod:`pbrlib.assets.kernel`, with every trade at the middle of its year.
A holding that amortises or has options stands as a bullet of its average life.
Rates are twelve times the monthly rate, net of default costs and expenses.
"""

from typing import NamedTuple

import numpy as np

from pbrlib.assets.layout import Portfolio
from pbrlib.frames.market import TENOR_YEARS
from pbrlib.manual.modeled import LONGEST_WAL
from pbrlib.numerics.jit import in_place, inlined
from pbrlib.numerics.sums import sum_along, total
from pbrlib.numerics.types import Floats, Ints

_TERMS = np.arange(LONGEST_WAL + 1)
_A_CENT = 0.01


class Market(NamedTuple):
    """By years to maturity, from 0."""

    tenor: Ints
    toward_next: Floats
    """How far the term lies from that tenor to the next."""
    bought: Floats
    """The share of each purchase."""
    issue_spread: Floats
    sale_spread: Floats
    """Of the purchases that have this long left."""


class Rules(NamedTuple):
    market: Market
    cash_share: float
    fund_share: float
    borrowing_limit: float
    over_new: float
    """What borrowing costs over the rate on new money."""


class Rungs(NamedTuple):
    """By years to maturity and scenario."""

    book: Floats
    income: Floats


class Totals(NamedTuple):
    """By scenario."""

    bonds: Floats
    coupons: Floats
    other: Floats
    """Cash and funds, less debt."""
    portfolio_yield: Floats
    """Annual effective, in the year just ended."""
    growth: Floats
    """About what a dollar more of starting assets has come to."""
    work: Floats
    """Four rows of scratch."""


def _market(portfolio: Portfolio, costs: Floats) -> Market:
    tenors, share = np.array(TENOR_YEARS), portfolio.purchase_share[:, None]
    tenor = np.clip(np.searchsorted(tenors, _TERMS) - 1, 0, len(tenors) - 2)
    toward = np.clip((_TERMS - tenors[tenor]) / np.diff(tenors)[tenor], 0.0, 1.0)
    benchmarks = portfolio.spreads[portfolio.rating[portfolio.purchase_slot], :, -1]
    over = costs - portfolio.excess_spread[portfolio.purchase_slot]
    spreads = benchmarks[:, np.maximum(_TERMS - 1, 0)] - over[:, None]

    def spread(weights: Floats) -> Floats:
        weights = weights + 1e-12  # so that a term that is never bought has one too
        return sum_along(weights * spreads, axis=0) / sum_along(weights, axis=0)

    years = np.maximum((portfolio.life[portfolio.purchase_slot] + 6) // 12, 1)[:, None]
    bought, held = share * (years == _TERMS), share * (years >= _TERMS)
    return Market(tenor, toward, sum_along(bought, axis=0), spread(bought), spread(held))


@inlined
def _rate(low: float, high: float, toward: float, spread: float) -> float:
    """From bond-equivalent yields, to second order."""
    quoted = low + toward * (high - low) + spread
    return quoted * (1 - quoted * (5 / 24))


@in_place
def _new_money(market: Market, curve: Floats, rate: Floats) -> None:
    rate[:] = 0.0
    for n in range(len(market.bought)):
        if market.bought[n] > 0.0:
            low, high = curve[market.tenor[n]], curve[market.tenor[n] + 1]
            toward, spread, share = market.toward_next[n], market.issue_spread[n], market.bought[n]
            for s in range(len(rate)):
                rate[s] += share * _rate(low[s], high[s], toward, spread)


@in_place
def _value_at_market(market: Market, curve: Floats, rungs: Rungs, value: Floats) -> None:
    """An annuity is found from the series for its reciprocal."""
    value[:] = 0.0
    for n in range(1, len(rungs.book)):
        low, high = curve[market.tenor[n]], curve[market.tenor[n] + 1]
        toward, spread = market.toward_next[n], market.sale_spread[n]
        book, income = rungs.book[n], rungs.income[n]
        for s in range(len(value)):
            rate = _rate(low[s], high[s], toward, spread)
            annuity = 12 * n / (12 + n * rate * (6 + n * rate))
            value[s] += book[s] + (income[s] - rate * book[s]) * annuity


@in_place
def _trade(market: Market, curve: Floats, rungs: Rungs, kept: Floats, spent: Floats) -> None:
    for n in range(1, len(rungs.book)):
        book, income = rungs.book[n], rungs.income[n]
        for s in range(len(kept)):
            book[s] *= kept[s]
            income[s] *= kept[s]
        if market.bought[n] > 0.0:
            low, high = curve[market.tenor[n]], curve[market.tenor[n] + 1]
            toward, spread, share = market.toward_next[n], market.issue_spread[n], market.bought[n]
            for s in range(len(kept)):
                book[s] += share * spent[s]
                income[s] += share * spent[s] * _rate(low[s], high[s], toward, spread)


@in_place
def _advance(
    rules: Rules, rungs: Rungs, own: Totals, curve: Floats, fund_return: Floats, outgo: Floats
) -> None:
    """One year. The first of the rungs matures in it."""
    new_money, value, kept, spent = own.work[0], own.work[1], own.work[2], own.work[3]
    liquid, maturing, ending = rules.cash_share + rules.fund_share, rungs.book[0], rungs.income[0]
    _new_money(rules.market, curve, new_money)
    _value_at_market(rules.market, curve, rungs, value)
    for s in range(len(outgo)):
        # Income, maturities and outgo
        invested, borrowing = max(own.bonds[s] + own.other[s], 0.0), new_money[s] + rules.over_new
        on_liquid = rules.cash_share * curve[0, s] + rules.fund_share * fund_return[s]
        debt = liquid * invested - own.other[s]
        earned = own.coupons[s] - ending[s] / 2 + invested * on_liquid - debt * borrowing
        other = own.other[s] + earned + maturing[s] - outgo[s]
        bonds, coupons = own.bonds[s] - maturing[s], own.coupons[s] - ending[s]

        # The trade. What is bought earns half a year's income, and what is sold loses it.
        spare = other - liquid * max(bonds + other, 0.0)
        needed, raised = max(-spare - rules.borrowing_limit * bonds, 0.0), value[s] - coupons / 2
        sold = needed / max(raised, needed) if needed > 0.0 else 0.0
        kept[s], spent[s] = 1 - sold, max(spare, 0.0) / (1 - new_money[s] / 2)
        other += sold * raised - max(spare, 0.0)
        own.other[s] = other + (min(other, 0.0) + debt) * borrowing / 2
        own.bonds[s] = bonds * kept[s] + spent[s]
        own.coupons[s] = coupons * kept[s] + spent[s] * new_money[s]

        # What a dollar earned
        rate = (1 - liquid) * (coupons / bonds if bonds > _A_CENT else borrowing) + on_liquid
        gain = sold * (value[s] / bonds - 1) if bonds > _A_CENT else 0.0
        own.portfolio_yield[s] = rate * (1 + rate * (11 / 24))
        own.growth[s] *= (1 + own.portfolio_yield[s]) * (1 + gain)
    _trade(rules.market, curve, rungs, kept, spent)


class Ladder:
    """The assets in each of ``count`` scenarios."""

    def __init__(
        self, portfolio: Portfolio, amount: float, opening_yield: float, count: int, years: int
    ) -> None:
        costs = portfolio.default_cost[:, -1] + portfolio.expense
        market = _market(portfolio, costs[portfolio.purchase_slot])
        self._rules = Rules(
            market,
            portfolio.cash_share,
            portfolio.fund_share,
            portfolio.borrowing_limit,
            portfolio.borrowing_spread
            + total(portfolio.purchase_share * costs[portfolio.purchase_slot]),
        )
        bonds = portfolio.holdings
        book, rate = bonds["book"], 12 * bonds["book_yield"] - costs
        matures = np.clip((np.minimum(bonds["maturity"], portfolio.life) - 1) // 12, 0, LONGEST_WAL)
        if not book.any():
            book, rate, matures = market.bought, opening_yield, _TERMS
        book = book * (max(amount, 0.0) * (1 - portfolio.cash_share - portfolio.fund_share))
        self._rungs = np.zeros((2, years + len(_TERMS), count))
        for rungs, values in zip(self._rungs, (book, book * rate), strict=True):
            rungs[: len(_TERMS)] = np.bincount(matures, values, len(_TERMS))[:, None]
        opening = (total(book), total(book * rate), amount - total(book), opening_yield, 1.0)
        self.totals = Totals._make([*(np.full(count, v) for v in opening), np.zeros((4, count))])
        self._year, self._last = 0, int(matures.max())
        self._longest = int(portfolio.purchase_years.max())

    def advance(self, curve: Floats, fund_return: Floats, outgo: Floats) -> None:
        """One year. ``curve`` is by tenor and scenario."""
        held = slice(self._year, max(self._last, self._year + self._longest) + 1)
        _advance(self._rules, Rungs(*self._rungs[:, held]), self.totals, curve, fund_return, outgo)
        self._year += 1
