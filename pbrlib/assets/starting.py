"""A model segment's starting holdings: each one's yield, average life and default cost (9.F)."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.assets.credit import Credit, wal_position
from pbrlib.assets.paths import Tabulated, tabulated
from pbrlib.assets.quotes import bond_price
from pbrlib.frames.holdings import NO_DESIGNATION, are_plain, with_terms
from pbrlib.instruments.terms import terms_of
from pbrlib.manual.modeled import LONGEST_WAL
from pbrlib.numerics.dates import as_dates, days_between, month_number
from pbrlib.numerics.elementary import exp, exp_each, log_each, power_each
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.types import Floats, Ints
from pbrlib.settings.options import Options


@kernel
def _book_yields(book: Floats, par: Floats, coupon: Floats, months: Ints) -> Floats:
    """The monthly rate at which each bond's payments are worth its book value, by bisection."""
    rates = np.empty(book.size)
    for i in range(book.size):
        low, high = -0.5, 0.5
        for _ in range(70):
            middle = (low + high) / 2
            if bond_price(coupon[i], par[i], months[i], middle) > book[i]:
                low = middle
            else:
                high = middle
        rates[i] = exp(low) - 1
    return rates


@dataclass(frozen=True)
class Starting:
    """Each array is by holding."""

    frame: pd.DataFrame
    credit: Credit
    months: Ints
    coupon: Floats
    """Dollars a month."""
    book_yield: Floats
    """A month."""
    wal: Floats
    tables: dict[int, Tabulated]
    """By place, for those that are not plain."""

    def __getitem__(self, column: str) -> np.ndarray:
        return self.frame[column].to_numpy()

    @property
    def yearly_yield(self) -> Floats:
        """The book yield, bond-equivalent."""
        return 2 * (power_each(1 + self.book_yield, 6) - 1)

    def net_spread_adjustment(self, expense: float) -> float:
        """9.F.1.c, which only holdings with a designation enter."""
        rated = self["rating"] != NO_DESIGNATION
        rating, spread, book = (self[name][rated] for name in ("rating", "spread_bp", "book_value"))
        return self.credit.net_spread_adjustment(
            rating, self.wal[rated], spread / 10_000, book, expense
        )

    def default_costs(self, expense: float, with_margin: bool) -> Floats:
        """9.F.1; or with no designation, whatever the book yield has over its cap (9.F.5)."""
        adjustment, unrated = self.net_spread_adjustment(expense), self["rating"] == NO_DESIGNATION
        costs = self.credit.default_costs(self["rating"], self.wal, adjustment, with_margin)
        capped = power_each(1 + self["yield_cap"][unrated] / 2, 1 / 6) - 1
        costs[unrated] = 12 * np.maximum(self.book_yield[unrated] - capped, 0.0)[:, None]
        return costs

    def lines(self, expense: float) -> pd.DataFrame:
        """As results/assets.csv shows them. Default costs are the first year's, with their margin."""
        at = self["rating"], wal_position(self.wal)
        return self.frame[["asset_id", "kind", "book_value", "rating"]].assign(
            wal=self.wal,
            spread_bp=self["spread_bp"],
            book_yield=self.yearly_yield,
            default_cost_bp=10_000 * self.default_costs(expense, True)[:, 0],
            baseline_bp=10_000 * self.credit.baseline[at],
            spread_related_bp=10_000 * self.credit.spread_related()[at],
            **{name: self[name] for name in ("par", "coupon", "maturity_date")},
            **{name: self[name] for name in ("rating_route", "modelled_as")},
            segment=self["product"],
        )


def starting_holdings(
    bonds: pd.DataFrame, credit: Credit, today: date, options: Options
) -> Starting:
    frame = with_terms(bonds)
    book, par = (np.array(frame[name], dtype=np.float64) for name in ("book_value", "par"))
    matures, day = as_dates(frame["maturity_date"]), as_dates(today)
    months, wal = month_number(matures) - month_number(day), days_between(day, matures) / 365.25
    frequency = frame["frequency"].to_numpy(dtype=np.float64)
    growth = 1 + frame["coupon"].to_numpy(dtype=np.float64) / frequency
    coupon = par * (exp_each(log_each(growth) / (12 / frequency)) - 1)
    book_yield, tables = _book_yields(book, par, coupon, months), {}
    places = np.flatnonzero(~are_plain(frame)).tolist()
    for h, row in zip(places, frame.iloc[places].to_dict("records"), strict=True):
        terms = terms_of(row, today, options.prepayment, credit.supplied)
        tables[h] = own = tabulated(terms, book[h] / par[h], row["market_yield"], options)
        book_yield[h], wal[h] = own.book_yield, own.wal
    wal[(frame["perpetual"] > 0).to_numpy() & (wal > LONGEST_WAL)] = LONGEST_WAL  # 9.F.2.c.ii
    return Starting(frame, credit, months, coupon, book_yield, wal, tables)
