"""Today's assets with nothing reinvested: from the user's file, or from our asset model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from pbrlib.assets.credit import Credit
from pbrlib.assets.portfolio import segment_assets
from pbrlib.manual.modeled import THRESHOLD_RATING
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.ny7 import RatePath, path_set
from pbrlib.settings.cft import AssetShare
from pbrlib.settings.options import Options
from pbrlib.settings.reserves import Purchase, Strategy

BONDS = "bonds"


@dataclass(frozen=True)
class RunOff:
    along: Callable[[RatePath], tuple[Floats, Floats]]
    """Book values, and cash flows after tax, by year from 0."""
    source: Callable[[RatePath], str]


def from_file(flows: pd.DataFrame, settings: AssetShare) -> RunOff:
    rows = flows[flows["duration"] <= settings.years].groupby("scenario_name")
    book, cash = (
        {str(name): own.to_numpy() for name, own in rows[column]}
        for column in ("book_value", "after_tax_cash_flow")
    )
    chosen = dict(settings.borrowed_flows or {"rising": "pop_up", "falling": "pop_down"})

    def source(path: RatePath) -> str:
        return path.name if path.name in book else {"level": "level", **chosen}[path.direction]

    return RunOff(lambda path: (book[source(path)], cash[source(path)]), source)


def from_bonds(
    bonds: pd.DataFrame,
    credit: Credit,
    today: date,
    curve: Floats,
    options: Options,
    default_margin: bool,
    settings: AssetShare,
) -> RunOff:
    """A slice of every holding, never sold. Calls, prepayments and resets follow each path's rates."""
    years, loans = settings.years, settings.loans.balance if settings.loans else 0.0
    strategy = Strategy.model_construct(
        reinvestment=(Purchase(rating=THRESHOLD_RATING, years=1, share=1.0),),
        expense=settings.investment_expense,
    )
    assets = segment_assets(bonds, strategy, credit, today, default_margin, options)
    # The caller charges the expense.
    assets = replace(assets, portfolio=assets.portfolio._replace(expense=0.0))

    @cache
    def along(path: RatePath) -> tuple[Floats, Floats]:
        scenario = path_set([path], curve, 12 * (years + 1))
        held = assets.held(settings.statement.reserves - loans, scenario, years + 1)
        book, income = held["book_value"][::12, 0], held["income"][: 12 * years].reshape(years, 12)
        return book, np.append(0.0, (1 - settings.taxes.income) * sum_along(income) - np.diff(book))

    return RunOff(along, lambda _: BONDS)
