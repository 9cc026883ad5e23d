"""A model segment's assets, month by month (VM-20 7.E, 7.F and 7.H).

Trades happen as one month turns into the next, once the new month's premiums are in. A gain on a
sale belongs to the month just ended, which keeps the earned rate finite when nearly all is sold.

The innermost loops are over scenarios. A step that no scenario needs is skipped,
which changes no bit, since it would add nothing and multiply by one.
"""

from pbrlib.assets import contracts
from pbrlib.assets.layout import (
    BONDS,
    BORROWING,
    DEFAULTS,
    KEPT,
    MARKET,
    NONE,
    RECEIVED,
    REPAID,
    SHORT_RATE,
    SPARE,
    YIELD,
    Accounts,
    Economy,
    Portfolio,
)
from pbrlib.assets.quotes import market_yield, monthly_discount, quote_for
from pbrlib.frames.market import TENOR_YEARS
from pbrlib.instruments.yields import monthly_force
from pbrlib.numerics.elementary import exp
from pbrlib.numerics.jit import in_place, inlined
from pbrlib.numerics.types import Floats

HELD = ("par", "book_value", "market_value", "income", "cash")
"""What ``hold_assets`` records of a month: three balances as it opens, and two flows."""


@inlined
def _new_issue(portfolio: Portfolio, kind: int, month: int) -> tuple[int, int]:
    """The holding and maturity of a purchase. A year's purchases mature together, at mid-year."""
    year, term = month // 12, portfolio.purchase_years[kind]
    return portfolio.purchase_slot[kind] + year % (term + 1), 12 * (year + term) + 6


@inlined
def _is_plain(portfolio: Portfolio, h: int) -> bool:
    return bool(portfolio.contracts[h]["path"] == NONE)


@inlined
def _margin_at_issue(portfolio: Portfolio, accounts: Accounts, month: int, h: int) -> float:
    return contracts.floating_spread(portfolio, accounts.curve, month, h, portfolio.life[h])


@in_place
def _set_issue_rate(portfolio: Portfolio, accounts: Accounts, kind: int, month: int) -> None:
    """The coupon at which a purchase is worth its par."""
    (h, maturity), rate = _new_issue(portfolio, kind, month), accounts.issue_rate[kind]
    if portfolio.contracts[h]["reset"]:
        margin = _margin_at_issue(portfolio, accounts, month, h)
        contracts.floating_rate(portfolio, accounts.curve, month, h, margin, rate)
        return
    life = maturity - month
    if not _is_plain(portfolio, h):
        life = contracts.month_of(portfolio, h, life)["life"]
    quote, premium = (
        quote_for(portfolio, accounts.curve, month, h, life),
        portfolio.option_premium[kind],
    )
    for s in range(len(rate)):
        rate[s] = exp(monthly_force(market_yield(quote, s) + premium)) - 1


@in_place
def read_market(portfolio: Portfolio, economy: Economy, accounts: Accounts, month: int) -> None:
    """Set the month's curve, coupon rates, new money rate and cost of borrowing.

    7.E.2 holds that cost to the rate at which cash is reinvested. Default costs and investment
    expenses fall on whoever holds a bond, so they take nothing off what a borrower pays.
    """
    default_ratio, new_money = accounts.work[DEFAULTS], accounts.new_money[month]
    borrowing = accounts.work[BORROWING]
    for s in range(len(new_money)):
        borrowing[s] = portfolio.borrowing_spread / 12
        default_ratio[s], new_money[s] = economy.default_ratio[s, month + 1], 0.0
        for tenor in range(len(TENOR_YEARS)):
            accounts.curve[tenor, s] = economy.yields[s, month, tenor]
    for kind in range(portfolio.purchase_share.size):
        _set_issue_rate(portfolio, accounts, kind, month)
        h, rate = _new_issue(portfolio, kind, month)[0], accounts.issue_rate[kind]
        share, cost = portfolio.purchase_share[kind], portfolio.default_cost[h, min(month // 12, 3)]
        for s in range(len(rate)):
            new_money[s] += share * (rate[s] - (cost * default_ratio[s] + portfolio.expense) / 12)
            borrowing[s] += share * rate[s]


@in_place
def _add_up_bonds(accounts: Accounts, month: int) -> None:
    bonds = accounts.work[BONDS]
    for s in range(len(bonds)):
        bonds[s] = 0.0
    for h in range(len(accounts.maturity)):
        if accounts.maturity[h] > month:
            book = accounts.book[h]
            for s in range(len(bonds)):
                bonds[s] += book[s]


@in_place
def _buy(portfolio: Portfolio, accounts: Accounts, month: int) -> None:
    spare = accounts.work[SPARE]
    for kind in range(portfolio.purchase_share.size):
        h, maturity = _new_issue(portfolio, kind, month)
        accounts.maturity[h], share = maturity, portfolio.purchase_share[kind]
        if portfolio.contracts[h]["reset"]:
            accounts.margin[h] = _margin_at_issue(portfolio, accounts, month, h)
        book, par, coupon = accounts.book[h], accounts.par[h], accounts.coupon[h]
        book_yield, rate = accounts.book_yield[h], accounts.issue_rate[kind]
        for s in range(len(spare)):
            book[s] += spare[s] * share
            par[s] += spare[s] * share
            coupon[s] += spare[s] * share * rate[s]
        for s in range(len(spare)):
            book_yield[s] = (
                coupon[s] / par[s] if (spare[s] > 0.0) & (par[s] > 0.0) else book_yield[s]
            )
    for s in range(len(spare)):
        accounts.other[s] -= spare[s]
        accounts.work[BONDS, s] += spare[s]


@inlined
def _add_plain_value(
    portfolio: Portfolio, accounts: Accounts, month: int, h: int, term: int
) -> None:
    """In short loops, which overlap better than one long one."""
    quote, market = quote_for(portfolio, accounts.curve, month, h, term), accounts.work[MARKET]
    par, coupon = accounts.par[h], accounts.coupon[h]
    monthly, v = accounts.work[YIELD], accounts.work[REPAID]
    for s in range(len(market)):
        monthly[s] = v[s] = monthly_discount(market_yield(quote, s))
    bit = 1
    while 2 * bit <= term:
        bit *= 2
    while bit > 1:  # To the power of the term, by squaring.
        bit //= 2
        if term & bit:
            for s in range(len(market)):
                v[s] *= v[s] * monthly[s]
        else:
            for s in range(len(market)):
                v[s] *= v[s]
    for s in range(len(market)):
        lost = 1 - monthly[s]
        annuity = (1 - v[s]) * monthly[s] / lost if abs(lost) > 1e-9 else float(term)
        market[s] += coupon[s] * annuity + par[s] * v[s]


@in_place
def _value_at_market(portfolio: Portfolio, accounts: Accounts, month: int) -> None:
    market = accounts.work[MARKET]
    for s in range(len(market)):
        market[s] = 0.0
    for h in range(len(accounts.maturity)):
        term = accounts.maturity[h] - month
        if term > 0 and not _is_plain(portfolio, h):
            contracts.add_market_value(portfolio, accounts, month, h)
        elif term > 0:
            _add_plain_value(portfolio, accounts, month, h, term)


@in_place
def _sell(portfolio: Portfolio, accounts: Accounts, month: int) -> None:
    """In each lane that is to keep less than all."""
    if month:
        _value_at_market(portfolio, accounts, month)
    # Starting assets hold in cash whatever is paid out on the first day, so that sale has no gain.
    market = accounts.work[MARKET if month else BONDS]
    bonds, kept = accounts.work[BONDS], accounts.work[KEPT]
    liquid, limit = portfolio.cash_share + portfolio.fund_share, portfolio.borrowing_limit
    for s in range(len(kept)):
        if kept[s] < 1.0:
            # Selling this share leaves cash and funds at their shares, and debt at its limit.
            raised = (1 - liquid) * market[s] + (liquid - limit) * bonds[s]
            needed = max((liquid - limit) * bonds[s] - (1 - liquid) * accounts.other[s], 0.0)
            sold = needed / raised if raised > needed else 1.0
            accounts.other[s] += sold * market[s]
            if month:
                accounts.gain[month - 1, s] = sold * (market[s] - bonds[s])
            kept[s] = 1 - sold
            bonds[s] *= kept[s]
    for h in range(len(accounts.maturity)):
        if accounts.maturity[h] > month:
            book, par, coupon = accounts.book[h], accounts.par[h], accounts.coupon[h]
            for s in range(len(kept)):
                book[s] *= kept[s]
                par[s] *= kept[s]
                coupon[s] *= kept[s]


@in_place
def _trade(portfolio: Portfolio, accounts: Accounts, month: int) -> None:
    """Bring bonds to their share of assets."""
    _add_up_bonds(accounts, month)
    bonds, other, kept = accounts.work[BONDS], accounts.other, accounts.work[KEPT]
    liquid, buying, selling = portfolio.cash_share + portfolio.fund_share, False, False
    for s in range(len(bonds)):
        spare = other[s] - liquid * max(bonds[s] + other[s], 0.0)
        short = (bonds[s] != 0.0) & (-spare > portfolio.borrowing_limit * bonds[s]) & (spare <= 0.0)
        accounts.work[SPARE, s], kept[s] = max(spare, 0.0), 0.0 if short else 1.0
        buying, selling = buying | (spare > 0.0), selling | short
    if selling:
        _sell(portfolio, accounts, month)
    if buying:
        _buy(portfolio, accounts, month)


@in_place
def _earn(portfolio: Portfolio, economy: Economy, accounts: Accounts, month: int) -> None:
    """One month's interest, defaults, expenses and maturities."""
    other, invested, income = accounts.other, accounts.invested[month], accounts.income[month]
    received, default_ratio, expense = (
        accounts.work[RECEIVED],
        accounts.work[DEFAULTS],
        portfolio.expense,
    )
    for s in range(len(other)):
        invested[s] = accounts.work[BONDS, s] + other[s]
        cash = portfolio.cash_share * max(invested[s], 0.0)
        funds = portfolio.fund_share * max(invested[s], 0.0)
        earned = funds * economy.fund_return[s, month + 1] - (cash + funds) * expense / 12
        if portfolio.cash_share > 0.0:
            earned += cash * (exp(monthly_force(accounts.curve[SHORT_RATE, s])) - 1)
        debt = cash + funds - other[s]
        earned -= debt * accounts.work[BORROWING, s]
        income[s] = received[s] = earned
    for h in range(len(accounts.maturity)):
        if accounts.maturity[h] <= month:
            continue
        if not _is_plain(portfolio, h):
            contracts.earn(portfolio, accounts, month, h)
            continue
        book, par, coupon = accounts.book[h], accounts.par[h], accounts.coupon[h]
        book_yield, defaults = (
            accounts.book_yield[h],
            portfolio.default_cost[h, min(month // 12, 3)],
        )
        for s in range(len(other)):
            costs = book[s] * (defaults * default_ratio[s] + expense) / 12
            interest = book[s] * book_yield[s]
            income[s] += interest - costs
            received[s] += coupon[s] - costs
            book[s] += interest - coupon[s]
        if accounts.maturity[h] == month + 1:
            for s in range(len(other)):
                income[s] += par[s] - book[s]  # nil but for rounding
                received[s] += par[s]
                book[s] = par[s] = coupon[s] = 0.0
    for s in range(len(other)):
        other[s] += received[s]


@in_place
def advance_assets(
    portfolio: Portfolio,
    economy: Economy,
    accounts: Accounts,
    year: int,
    outgo_at_start: Floats,
    outgo_at_end: Floats,
) -> None:
    """From the start of ``year``, through the whole years of outgo, which is by lane and month."""
    other = accounts.other
    for m in range(outgo_at_start.shape[1]):
        month = 12 * year + m
        for s in range(len(other)):
            other[s] -= outgo_at_start[s, m]
        read_market(portfolio, economy, accounts, month)
        _trade(portfolio, accounts, month)
        _earn(portfolio, economy, accounts, month)
        for s in range(len(other)):
            other[s] -= outgo_at_end[s, m]
        if month % 12 == 11:
            _add_up_bonds(accounts, month + 1)
            for s in range(len(other)):
                accounts.statement_value[month // 12 + 1, s] = accounts.work[BONDS, s] + other[s]


@in_place
def hold_assets(portfolio: Portfolio, economy: Economy, accounts: Accounts, record: Floats) -> None:
    """With no trade, and each month's cash paid away. ``record`` is by ``HELD``, month and lane."""
    for month in range(record.shape[1]):
        read_market(portfolio, economy, accounts, month)
        _add_up_bonds(accounts, month)
        _value_at_market(portfolio, accounts, month)
        for s in range(len(accounts.other)):
            accounts.other[s] = record[0, month, s] = 0.0
            for h in range(len(accounts.maturity)):
                record[0, month, s] += accounts.par[h, s]
            record[1, month, s] = accounts.work[BONDS, s]
            record[2, month, s] = accounts.work[MARKET, s]
        _earn(portfolio, economy, accounts, month)
        for s in range(len(accounts.other)):
            record[3, month, s], record[4, month, s] = accounts.income[month, s], accounts.other[s]
