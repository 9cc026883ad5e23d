"""The starting assets, and the account of those that are set aside."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pbrlib.errors import InputError, Problem, Problems, setting_error
from pbrlib.frames.holdings import BASICS, TERMS
from pbrlib.inputs import ledger
from pbrlib.inputs.bearing import without_bearing
from pbrlib.inputs.holdings import credit_ratings, holding_signs, vendor
from pbrlib.inputs.holdings.columns import source_of
from pbrlib.inputs.holdings.contracts import Reader, amortises
from pbrlib.inputs.holdings.pricing import Market, with_prices
from pbrlib.inputs.holdings.refusal import Refused, row_by_row
from pbrlib.inputs.tabular.fields import Table
from pbrlib.inputs.tabular.source import Source
from pbrlib.instruments.terms import Row, supplied_from
from pbrlib.interface import PRODUCTS
from pbrlib.settings.files import InputFile
from pbrlib.settings.reserves import Proxy
from pbrlib.settings.scope import HoldingsRule
from pbrlib.text.names import folded

_TYPES = {
    **dict.fromkeys(BASICS, "float64"),
    **dict.fromkeys(("asset_id", "product"), "str"),
    **{"maturity_date": "datetime64[s]", "rating": "int64"},
    **{name: "str" if isinstance(usual, str) else "float64" for name, usual in TERMS.items()},
}
# No portfolio's widest spread is under this many basis points, or its best coupon under this rate.
_LEAST_SPREAD, _LEAST_COUPON = 20, 0.0025
# A coupon of 0.125 is more often an eighth of one percent than 12.5%.
_AN_EIGHTH = 0.125


@dataclass(frozen=True)
class Context:
    """All but the files themselves."""

    market: Market = field(default_factory=Market)
    segments: Sequence[str] = PRODUCTS
    cash_flows: Table | None = None
    proxies: Mapping[str, Proxy] = field(default_factory=dict)


def _unit_doubts(table: Table, source: Source) -> list[Problem]:
    def bare(name: str) -> "pd.Series[bool]":
        positions, texts = source.texts(name)
        signed = pd.Series([("%" in texts[i]) for i in positions], source.grid.rows, dtype=bool)
        return ~signed[table.frame.index] & (source.reading.unit(name) is None)

    frame, advice = table.frame, "say which under the file's settings, as in units: "
    coupon = frame["coupon"]
    message = f"could be {{coupon}}% or a hundred times that; {advice}{{{{coupon: decimal}}}}"
    doubts = table.problems(bare("coupon") & (coupon >= _AN_EIGHTH), "coupon", message)
    if source.reading.unit("coupon") == "percent" and 0 < coupon.max() < _LEAST_COUPON:
        message = "every coupon is under 0.25%; were decimals read as percent?"
        doubts.append(Problem(message, table.file, column=table.headers.get("coupon")))
    spreads = frame["spread_bp"][bare("spread_bp")].abs() if "spread_bp" in frame else coupon[:0]
    small = spreads.between(0.2, 10) & (spreads % 1 > 0)
    if 0 < spreads.max() < _LEAST_SPREAD or small.mean() > 0.5:
        message = f"most spreads are so small that they could be in percent; {advice}"
        message += "{spread_bp: percent} or {spread_bp: basis_points}"
        doubts.append(Problem(message, table.file, column=table.headers.get("spread_bp")))
    return doubts


def _without_signs(table: Table, source: Source, problems: Problems) -> Table:
    """Refuse a column that is none of ours, in the rows whose terms do not account for it."""
    rows, signs = table.frame.to_dict("records"), holding_signs
    lacking = (
        (signs.OF_CALLS, (), [not row["accounts_for_calls"] for row in rows]),
        (signs.OF_AMORTISATION, (), [not (amortises(r) or r["modelled_as"]) for r in rows]),
        (signs.OF_FLOATING, (), [not (r["reference_rate"] or r["modelled_as"]) for r in rows]),
        (signs.OF_KIND, signs.CELLS_OF_KIND, [row["kind"] == "bullet" for row in rows]),
        (signs.OF_ANY, signs.CELLS_OF_ANY, [True] * len(rows)),
    )
    for headings, cells, flags in lacking:
        among = np.isin(source.grid.rows, table.frame.index[np.array(flags, dtype=bool)])
        found = without_bearing(table, source, among, headings, cells, problems)
        # Where other rows were passed over, the column has not been read.
        table = found if all(flags) else replace(found, unread=table.unread)
    return table


def _holdings(
    source: Source, book: pd.DataFrame, today: date, context: Context, problems: Problems
) -> Table:
    rows, market = (book["group"] == ledger.VALUED).to_numpy(), context.market
    try:
        table = source.table(problems, rows=rows)
    except InputError as error:
        if rows.all():
            raise
        message, row = (
            "no rule under set_aside takes this row, so it needs those columns",
            source.grid.rows[rows][0],
        )
        raise InputError([*error.problems, Problem(message, source.grid.file, int(row))]) from None
    table = replace(table, doubts=[*table.doubts, *_unit_doubts(table, source)])
    supplied = supplied_from(context.cash_flows.frame) if context.cash_flows else {}
    reader = Reader(today, source.style, market.options.prepayment, supplied, context.proxies)
    segments = {folded(name): name for name in ("", *context.segments)}

    def terms(row: Row) -> dict[str, object]:
        if (segment := segments.get(folded(row["product"]))) is None:
            names = ", ".join(context.segments)
            raise Refused(
                "product", f"expected one of {names}; map yours under the file's codes setting"
            )
        return {**reader.terms(row), "product": segment}

    table = _without_signs(row_by_row(table, terms, problems), source, problems)
    unit = source.reading.unit("rating")
    table = credit_ratings.with_ratings(table, unit, market.conversion, problems)
    with problems.gather():
        table = with_prices(table, reader, market, problems)
    return replace(table, frame=table.frame.reindex(columns=list(_TYPES)).astype(_TYPES))


def read_assets(
    root: Path,
    files: Sequence[InputFile],
    rules: Mapping[str, HoldingsRule],
    today: date,
    context: Context | None = None,
) -> ledger.Accounted:
    """A table for each file."""
    sources, problems = [source_of(root, file) for file in files], Problems()
    Problems(ledger.absent_columns(sources, rules, "holdings")).raise_any()
    tables, books, par, context = [], [], dict[str, float](), context or Context()
    for source in sources:
        books.append(book := ledger.ledger_of(source, "holdings", "asset_id", "book_value"))
        ledger.set_aside(book, source, rules, "asset_id", problems)
        tables.append(table := _holdings(source, book, today, context, problems))
        twice = table.frame["asset_id"].isin(par)
        problems += table.problems(twice, "asset_id", "is in another of the asset files too")
        par |= dict(zip(table.frame["asset_id"], table.frame["par"], strict=True))
    whole = pd.concat(books, ignore_index=True)
    if context.cash_flows:
        problems += vendor.unmatched(context.cash_flows, whole, par)
    for name in sorted(context.proxies.keys() - set(whole["id"])):
        problems += setting_error(
            "investments.proxies", "is in none of the asset files", name
        ).problems
    problems.raise_any()
    return ledger.Accounted(
        tables, whole, sources, list(ledger.idle_rules(sources, rules, "asset_id"))
    )
