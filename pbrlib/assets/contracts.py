"""The month of a holding that is more than a plain bond (VM-20 7.F.1 and 9.F.10), lane by lane.

``left`` is its months to maturity as the month opens. Purchases share one path and one table of prices,
made for one coupon, and read them at their market yield less their own coupon's excess over that.
"""

from typing import Any

import numpy as np

from pbrlib.assets.layout import (
    DEFAULTS,
    MARKET,
    NONE,
    RECEIVED,
    REPAID,
    TEN_YEARS,
    YIELD,
    Accounts,
    Portfolio,
)
from pbrlib.assets.quotes import (
    bond_price,
    market_yield,
    quote_for,
    treasury_yield,
)
from pbrlib.instruments.prepayment import monthly_prepayment
from pbrlib.instruments.prices import ROW_MONTHS, TODAY, YIELD_STEP, YIELDS
from pbrlib.instruments.tenors import swap_place
from pbrlib.instruments.yields import bond_equivalent, monthly_force
from pbrlib.numerics.elementary import exp, log
from pbrlib.numerics.jit import inlined
from pbrlib.numerics.types import Floats

_ONE = np.uint32(1)


@inlined
def month_of(portfolio: Portfolio, h: int, left: int) -> Any:
    contract = portfolio.contracts[h]
    return portfolio.paths[contract["path"] + contract["months"] - left]


@inlined
def _swap_spread(portfolio: Portfolio, h: int, month: int, term: int) -> float:
    spread = portfolio.swap_spreads[swap_place(term), min(month // 12, 3)]
    return float(spread * portfolio.contracts[h]["on_swaps"])


@inlined
def floating_spread(portfolio: Portfolio, curve: Floats, month: int, h: int, life: int) -> float:
    """The margin that the market asks of a floater: a fixed bond's spread, swapped (9.F.8.d)."""
    quote = quote_for(portfolio, curve, month, h, life)
    return quote.spread + quote.excess - _swap_spread(portfolio, h, month, life)


@inlined
def floating_rate(
    portfolio: Portfolio, curve: Floats, month: int, h: int, margin: float, rate: Floats
) -> None:
    """The coupon a month: the Treasury yield and swap spread for the reset's term, and the margin."""
    term = portfolio.contracts[h]["reset"]
    quote = quote_for(portfolio, curve, month, h, term)
    over = _swap_spread(portfolio, h, month, term) + margin
    for s in range(len(rate)):
        rate[s] = exp(log(1 + max(treasury_yield(quote, s) + over, 0.0) * term / 12) / term) - 1


@inlined
def _read_yields(portfolio: Portfolio, accounts: Accounts, month: int, h: int, left: int) -> None:
    """The yield at which its table is read."""
    contract, now, yields = (
        portfolio.contracts[h],
        month_of(portfolio, h, left),
        accounts.work[YIELD],
    )
    tabulated = bond_equivalent(now["interest"]) if contract["purchase"] != NONE else 0.0
    if contract["reset"]:
        asked = floating_spread(portfolio, accounts.curve, month, h, now["life"])
        level = tabulated + asked - (accounts.margin[h] if contract["purchase"] != NONE else 0.0)
        for s in range(len(yields)):
            yields[s] = level
        return
    quote = quote_for(portfolio, accounts.curve, month, h, now["life"])
    for s in range(len(yields)):
        yields[s] = market_yield(quote, s)
    if contract["purchase"] != NONE:
        own = accounts.book_yield[h]
        for s in range(len(yields)):
            yields[s] += tabulated - bond_equivalent(own[s])


@inlined
def add_market_value(portfolio: Portfolio, accounts: Accounts, month: int, h: int) -> None:
    """Linear between the table's yields and between its rows."""
    contract, left = portfolio.contracts[h], accounts.maturity[h] - month
    _read_yields(portfolio, accounts, month, h, left)
    yields, price, par = accounts.work[YIELD], accounts.work[REPAID], accounts.par[h]
    rows = (left - 1) // ROW_MONTHS
    share = (left - ROW_MONTHS * rows) / min(ROW_MONTHS, contract["months"] - ROW_MONTHS * rows)
    near, far = (
        portfolio.prices[contract["row"] + rows],
        portfolio.prices[contract["row"] + rows + 1],
    )
    centre = contract["centre"]
    for s in range(len(par)):  # Apart, since the loop that reads the table cannot go on lanes.
        price[s] = min(max((yields[s] - centre) * (1 / YIELD_STEP) + TODAY, 0.0), YIELDS - 1.000001)
    for s in range(len(par)):
        k = np.uint32(price[s])  # Unsigned, so that it is not tested for counting from the end.
        low = near[k] + share * (far[k] - near[k])
        high = near[k + _ONE] + share * (far[k + _ONE] - near[k + _ONE])
        price[s] = low + (price[s] - k) * (high - low)
    if contract["purchase"] != NONE and not contract["reset"]:
        # Its gain or loss is an annuity, worth more or less at its own yield than at the table's.
        life = month_of(portfolio, h, left)["life"]
        quote = quote_for(portfolio, accounts.curve, month, h, life)
        for s in range(len(par)):
            own = bond_price(1.0, 0.0, life, monthly_force(market_yield(quote, s)))
            price[s] = 1 + (price[s] - 1) * own / bond_price(
                1.0, 0.0, life, monthly_force(yields[s])
            )
    market = accounts.work[MARKET]
    for s in range(len(par)):
        market[s] += par[s] * price[s]


@inlined
def _set_interest(portfolio: Portfolio, accounts: Accounts, month: int, h: int, left: int) -> None:
    contract, par, coupon = portfolio.contracts[h], accounts.par[h], accounts.coupon[h]
    if contract["vendor"] != NONE:
        rate = accounts.supplied[contract["vendor"], month, 0]
        for s in range(len(par)):
            coupon[s] = par[s] * rate[s]
    elif contract["reset"]:
        if left % contract["reset"] == 0:
            rate = accounts.work[YIELD]
            floating_rate(portfolio, accounts.curve, month, h, accounts.margin[h], rate)
            for s in range(len(par)):
                coupon[s] = par[s] * rate[s]
    elif contract["purchase"] == NONE:
        fixed = month_of(portfolio, h, left)["interest"]
        for s in range(len(par)):
            coupon[s] = par[s] * fixed


@inlined
def _set_repaid(portfolio: Portfolio, accounts: Accounts, month: int, h: int, left: int) -> None:
    """The share of par that is repaid or prepaid, at the yields with which the month opened."""
    contract, now, repaid = (
        portfolio.contracts[h],
        month_of(portfolio, h, left),
        accounts.work[REPAID],
    )
    due, scale = now["repaid"], now["scale"]
    if contract["vendor"] != NONE:
        own = accounts.supplied[contract["vendor"], month, 1]
        for s in range(len(repaid)):
            repaid[s] = own[s]
    elif scale > 0.0:
        if contract["purchase"] == NONE:
            market, break_even = accounts.curve[TEN_YEARS], contract["break_even"]
            for s in range(len(repaid)):
                repaid[s] = break_even - market[s]
        else:
            own, market = accounts.book_yield[h], accounts.issue_rate[contract["purchase"]]
            for s in range(len(repaid)):
                repaid[s] = 12 * (own[s] - market[s])
        speeds = portfolio.speeds
        for s in range(len(repaid)):
            repaid[s] = due + (1 - due) * monthly_prepayment(speeds, scale, repaid[s])
    else:
        for s in range(len(repaid)):
            repaid[s] = due


@inlined
def earn(portfolio: Portfolio, accounts: Accounts, month: int, h: int) -> None:
    """Interest, costs and principal; then a call. What is repaid above book value is income."""
    left = accounts.maturity[h] - month
    _set_interest(portfolio, accounts, month, h, left)
    _set_repaid(portfolio, accounts, month, h, left)
    book, par, coupon = accounts.book[h], accounts.par[h], accounts.coupon[h]
    income, received, repaid = (
        accounts.income[month],
        accounts.work[RECEIVED],
        accounts.work[REPAID],
    )
    now, default_ratio = month_of(portfolio, h, left), accounts.work[DEFAULTS]
    defaults, expense = portfolio.default_cost[h, min(month // 12, 3)], portfolio.expense
    closing_book = now["closing_book"]
    for s in range(len(par)):
        costs = book[s] * (defaults * default_ratio[s] + expense) * (1 / 12)
        cash, remaining = coupon[s] - costs + par[s] * repaid[s], par[s] * (1 - repaid[s])
        received[s] += cash
        income[s] += cash + remaining * closing_book - book[s]
        book[s], par[s], coupon[s] = (
            remaining * closing_book,
            remaining,
            coupon[s] * (1 - repaid[s]),
        )
    price = now["call_price"]
    if price > 0.0:
        _read_yields(portfolio, accounts, month, h, left - 1)
        yields, below = accounts.work[YIELD], now["call_below"]
        for s in range(len(par)):
            called = 1.0 if yields[s] < below else 0.0
            received[s] += called * par[s] * price
            income[s] += called * (par[s] * price - book[s])
            book[s] *= 1 - called
            par[s] *= 1 - called
            coupon[s] *= 1 - called
