"""A model segment's assets, month by month (VM-20 7.E, 7.F and 7.H).

Trades happen as one month turns into the next, once the new month's premiums are in. A gain on a
sale belongs to the month just ended, which keeps the earned rate finite when nearly all is sold.
"""

from typing import NamedTuple

import numpy as np

from pbrlib.inputs.treasury import TENOR_YEARS
from pbrlib.manual.modeled import LONGEST_WAL
from pbrlib.numerics.elementary import exp, log
from pbrlib.numerics.jit import in_place, inlined
from pbrlib.numerics.types import Floats, Ints

HOLDING = np.dtype(
    [("book", "f8"), ("par", "f8"), ("coupon", "f8"), ("book_yield", "f8"), ("maturity", "i8")],
    align=True,
)
"""Bonds that mature together. The coupon is dollars a month; the book yield, a rate a month."""


class Portfolio(NamedTuple):
    """What every scenario shares. A last axis of four is projection years 1, 2, 3 and later."""

    holdings: np.ndarray
    """For a dollar of starting bonds. Empty slots for purchases follow them."""
    rating: Ints
    """By holding, as are the next two."""
    excess_spread: Floats
    """Over the benchmark, for market values."""
    default_cost: Floats
    spreads: Floats
    """The benchmarks, by rating and WAL less one."""
    purchase_slot: Ints
    """By kind of purchase, as are the next two: its first holding."""
    purchase_years: Ints
    purchase_share: Floats
    expense: float
    cash_share: float
    fund_share: float
    borrowing_limit: float
    borrowing_spread: float


class Economy(NamedTuple):
    """By lane and month from 0."""

    yields: Floats
    fund_return: Floats
    default_ratio: Floats


class Accounts(NamedTuple):
    """By lane."""

    holdings: np.ndarray
    other: Floats
    """All that is not bonds: cash and funds, less debt."""
    invested: Floats
    """By month: net assets after the month's opening trade."""
    income: Floats
    """By month: net investment income."""
    gain: Floats
    """By month: realised on bonds sold at its end."""
    statement_value: Floats
    """By year from 0, at its end."""


@inlined
def treasury_yield(yields: Floats, lane: int, month: int, term_months: int) -> float:
    """Linear between tenors, and level beyond them."""
    years = min(max(term_months / 12, TENOR_YEARS[0]), TENOR_YEARS[-1])
    i = 0
    while TENOR_YEARS[i + 1] < years:
        i += 1
    share = (years - TENOR_YEARS[i]) / (TENOR_YEARS[i + 1] - TENOR_YEARS[i])
    low, high = yields[lane, month, i], yields[lane, month, i + 1]
    return float(low + share * (high - low))


@inlined
def monthly_force(bond_equivalent: float) -> float:
    return log(1 + bond_equivalent / 2) / 6


@inlined
def bond_price(coupon: float, par: float, months: int, force: float) -> float:
    rate, v = exp(force) - 1, exp(-months * force)
    return coupon * ((1 - v) / rate if abs(rate) > 1e-9 else months) + par * v


@inlined
def _market_force(
    portfolio: Portfolio, economy: Economy, lane: int, month: int, h: int, term: int
) -> float:
    wal = min(max((term + 5) // 12, 1), LONGEST_WAL)
    spread = portfolio.spreads[portfolio.rating[h], wal - 1, min(month // 12, 3)]
    return monthly_force(
        treasury_yield(economy.yields, lane, month, term) + spread + portfolio.excess_spread[h]
    )


@inlined
def _new_issue(portfolio: Portfolio, kind: int, month: int) -> tuple[int, int]:
    """The holding and maturity of a purchase. A year's purchases mature together, at mid-year."""
    year, term = month // 12, portfolio.purchase_years[kind]
    return portfolio.purchase_slot[kind] + year % (term + 1), 12 * (year + term) + 6


@in_place
def new_money_rate(portfolio: Portfolio, economy: Economy, lane: int, month: int) -> float:
    """What purchases earn in their first month, net of default costs and expenses."""
    rate = 0.0
    for kind in range(portfolio.purchase_share.size):
        h, maturity = _new_issue(portfolio, kind, month)
        gross = exp(_market_force(portfolio, economy, lane, month, h, maturity - month)) - 1
        defaults = (
            portfolio.default_cost[h, min(month // 12, 3)] * economy.default_ratio[lane, month + 1]
        )
        rate += portfolio.purchase_share[kind] * (gross - (defaults + portfolio.expense) / 12)
    return rate


@in_place
def _buy(
    portfolio: Portfolio, economy: Economy, holdings: np.ndarray, lane: int, month: int, cash: float
) -> None:
    for kind in range(portfolio.purchase_share.size):
        h, maturity = _new_issue(portfolio, kind, month)
        bond, amount = holdings[lane, h], cash * portfolio.purchase_share[kind]
        rate = exp(_market_force(portfolio, economy, lane, month, h, maturity - month)) - 1
        bond["maturity"] = maturity
        bond["book"] += amount
        bond["par"] += amount
        bond["coupon"] += amount * rate
        bond["book_yield"] = bond["coupon"] / bond["par"] if bond["par"] > 0.0 else 0.0


@in_place
def _market_value(
    portfolio: Portfolio, economy: Economy, holdings: np.ndarray, lane: int, month: int
) -> float:
    value = 0.0
    for h in range(holdings.shape[1]):
        bond = holdings[lane, h]
        if bond["par"] > 0.0:
            term = bond["maturity"] - month
            force = _market_force(portfolio, economy, lane, month, h, term)
            value += bond_price(bond["coupon"], bond["par"], term, force)
    return value


@in_place
def _keep(holdings: np.ndarray, lane: int, share: float) -> None:
    for h in range(holdings.shape[1]):
        bond = holdings[lane, h]
        bond["book"] *= share
        bond["par"] *= share
        bond["coupon"] *= share


@in_place
def _book_value(holdings: np.ndarray, lane: int) -> float:
    value = 0.0
    for h in range(holdings.shape[1]):
        value += holdings[lane, h]["book"]
    return value


@in_place
def _trade(
    portfolio: Portfolio, economy: Economy, accounts: Accounts, lane: int, month: int
) -> float:
    """Bring bonds to their share of assets. Returns the book value of bonds afterwards."""
    holdings, other = accounts.holdings, accounts.other[lane]
    book = _book_value(holdings, lane)
    liquid = portfolio.cash_share + portfolio.fund_share
    spare = other - liquid * max(book + other, 0.0)
    limit = portfolio.borrowing_limit
    if spare > 0.0:
        _buy(portfolio, economy, holdings, lane, month, spare)
        accounts.other[lane] -= spare
        return float(book + spare)
    if book == 0.0 or -spare <= limit * book:
        return book
    # Starting assets hold in cash whatever is paid out on the first day, so that sale has no gain.
    market = _market_value(portfolio, economy, holdings, lane, month) if month else book
    # Selling this share leaves cash and funds at their shares, and debt at its limit.
    raised = (1 - liquid) * market + (liquid - limit) * book
    needed = (liquid - limit) * book - (1 - liquid) * other
    sold = max(needed, 0.0) / raised if raised > max(needed, 0.0) else 1.0
    _keep(holdings, lane, 1 - sold)
    accounts.other[lane] += sold * market
    if month:
        accounts.gain[lane, month - 1] = sold * (market - book)
    return float(book * (1 - sold))


@in_place
def _earn(
    portfolio: Portfolio, economy: Economy, accounts: Accounts, lane: int, month: int, book: float
) -> None:
    """One month's interest, defaults, expenses and maturities."""
    invested = book + accounts.other[lane]
    cash, funds = (
        portfolio.cash_share * max(invested, 0.0),
        portfolio.fund_share * max(invested, 0.0),
    )
    debt = cash + funds - accounts.other[lane]
    received = (
        funds * economy.fund_return[lane, month + 1] - (cash + funds) * portfolio.expense / 12
    )
    if cash > 0.0:
        received += cash * (exp(monthly_force(economy.yields[lane, month, 0])) - 1)
    if debt != 0.0:
        received -= debt * (
            new_money_rate(portfolio, economy, lane, month) + portfolio.borrowing_spread / 12
        )
    income = received
    default_ratio = economy.default_ratio[lane, month + 1]
    for h in range(accounts.holdings.shape[1]):
        bond = accounts.holdings[lane, h]
        if bond["par"] > 0.0:
            defaults = portfolio.default_cost[h, min(month // 12, 3)] * default_ratio
            costs = bond["book"] * (defaults + portfolio.expense) / 12
            interest = bond["book"] * bond["book_yield"]
            income += interest - costs
            received += bond["coupon"] - costs
            bond["book"] += interest - bond["coupon"]
            if bond["maturity"] == month + 1:
                income += bond["par"] - bond["book"]  # nil but for rounding
                received += bond["par"]
                bond["book"] = bond["par"] = bond["coupon"] = 0.0
    accounts.other[lane] += received
    accounts.invested[lane, month] = invested
    accounts.income[lane, month] = income


@in_place
def advance_assets(
    portfolio: Portfolio,
    economy: Economy,
    accounts: Accounts,
    year: int,
    outgo_at_start: Floats,
    outgo_at_end: Floats,
) -> None:
    """Twelve months of every lane. The liabilities' outgo is by lane and month of the year."""
    for lane in range(accounts.other.size):
        for m in range(12):
            accounts.other[lane] -= outgo_at_start[lane, m]
            book = _trade(portfolio, economy, accounts, lane, 12 * year + m)
            _earn(portfolio, economy, accounts, lane, 12 * year + m, book)
            accounts.other[lane] -= outgo_at_end[lane, m]
        accounts.statement_value[lane, year + 1] = (
            _book_value(accounts.holdings, lane) + accounts.other[lane]
        )
