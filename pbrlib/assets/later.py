"""The holdings' frame at a later date, from where one scenario has left the accounts."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.assets.credit import Credit, wal_position
from pbrlib.assets.layout import NONE, TEN_YEARS, Accounts
from pbrlib.assets.portfolio import Assets
from pbrlib.assets.purchases import purchase_row
from pbrlib.frames.holdings import BASICS, TERMS
from pbrlib.instruments.spreads import treasury_at
from pbrlib.instruments.tenors import swap_place, whole_years
from pbrlib.instruments.terms import months_to
from pbrlib.instruments.yields import bond_equivalent
from pbrlib.numerics.dates import as_dates, days_between
from pbrlib.numerics.elementary import power
from pbrlib.numerics.types import Floats
from pbrlib.settings.reserves import Strategy


def _market(
    assets: Assets, accounts: Accounts, h: int, month: int, curve: Floats
) -> dict[str, float]:
    """Of a holding that is not plain: where the kernel would read its table of prices."""
    portfolio, year = assets.portfolio, min(month // 12, 3)
    contract, benchmarks = portfolio.contracts[h], portfolio.spreads[portfolio.rating[h]]
    now = portfolio.paths[contract["path"] + contract["months"] - (accounts.maturity[h] - month)]
    life, started = int(now["life"]), contract["purchase"] == NONE
    benchmark = benchmarks[whole_years(life) - 1, year]
    spread = adjusted = benchmark + portfolio.excess_spread[h]
    if started:  # Its option-adjusted spread has moved as its benchmark has.
        moved = benchmark - benchmarks[whole_years(int(portfolio.life[h])) - 1, 0]
        adjusted = assets.starting["spread_bp"][h] / 10_000 + moved
    found = {"ten_year_yield": curve[TEN_YEARS], "spread_bp": 10_000 * adjusted}
    treasury = treasury_at(curve, life / 12)
    centre = treasury + spread
    if contract["reset"]:
        asked = spread - contract["on_swaps"] * portfolio.swap_spreads[swap_place(life), year]
        paid = bond_equivalent(now["interest"]) if started else accounts.margin[h]
        centre = bond_equivalent(accounts.coupon[h, 0] / accounts.par[h, 0]) + asked - paid
        found["margin_bp"] = 10_000 * accounts.margin[h]
    return found | {"market_yield": centre, "sale_spread_bp": 10_000 * (centre - treasury)}


def holdings_at(
    then: date,
    curve: Floats,
    credit: Credit,
    assets: Assets,
    strategy: Strategy,
    accounts: Accounts,
) -> pd.DataFrame:
    """Of the first lane. ``curve`` and ``credit`` are those of the later date."""
    portfolio, starting = assets.portfolio, assets.starting.frame.to_dict("records")
    month, rows = months_to(then, assets.today), []
    for h in np.flatnonzero(accounts.par[:, 0] > 0).tolist():
        par, matures = accounts.par[h, 0], pd.Timestamp(assets.today.replace(day=1))
        matures += pd.offsets.MonthEnd(int(accounts.maturity[h]) + 1)
        if h < len(starting):
            row: dict[Any, Any] = starting[h]
        else:
            purchase = strategy.reinvestment[
                np.searchsorted(portfolio.purchase_slot, h, "right") - 1
            ]
            row = purchase_row(purchase, matures, 12 * accounts.coupon[h, 0] / par, assets.options)
        growth = power(1 + accounts.coupon[h, 0] / par, 12 / row["frequency"])
        years = days_between(as_dates(then), as_dates(matures.date())) / 365.25
        benchmark = credit.current[portfolio.rating[h], wal_position(years)]
        row = {"asset_id": "", **row} | {
            "book_value": accounts.book[h, 0],
            "par": par,
            "coupon": row["frequency"] * (growth - 1),
            "maturity_date": matures,
            "spread_bp": 10_000 * (benchmark + portfolio.excess_spread[h]),
            "product": "",
        }
        plain = portfolio.contracts["path"][h] == NONE
        rows.append(row if plain else row | _market(assets, accounts, h, month, curve))
    types = {"rating": "int64", "maturity_date": "datetime64[s]"}
    numbers = dict.fromkeys(("book_value", "par", "coupon", "spread_bp", "yield_cap"), "float64")
    return pd.DataFrame(rows, columns=[*BASICS, *TERMS]).astype(types | numbers)
