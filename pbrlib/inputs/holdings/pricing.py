"""What each holding's fair value or spread implies, and the cap on a yield with no designation."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.errors import Problem, Problems
from pbrlib.frames.findings import Finding, some_rows
from pbrlib.frames.holdings import NO_DESIGNATION, are_plain
from pbrlib.frames.market import TENORS, YIELD_COLUMNS, by_swap_term, curve_on
from pbrlib.inputs.holdings.bond_spreads import spreads_bp
from pbrlib.inputs.holdings.columns import SPREAD
from pbrlib.inputs.holdings.contracts import Reader
from pbrlib.inputs.holdings.refusal import Refused, row_by_row
from pbrlib.inputs.tabular.fields import Table
from pbrlib.instruments import spreads
from pbrlib.instruments.prices import price_at_yield
from pbrlib.instruments.tenors import swap_place
from pbrlib.instruments.terms import Flows, Pool, Row, Terms, flows_of, terms_of
from pbrlib.instruments.yields import average_life, bond_equivalent, remaining_lives
from pbrlib.manual.modeled import LONGEST_WAL, UNDESIGNATED_CAP
from pbrlib.manual.ratings import TABLE_K, Conversion
from pbrlib.numerics.types import Floats
from pbrlib.settings.options import Options

_MULTIPLES = (0.0, 20.0)
_NEAR_PURCHASE_DAYS = 31
_NEAR_LIFE_YEARS = 0.5
_LEAST_CALLABLE_SPREAD, _NEAR_CALL_PRICE = -0.005, 0.03
_WILD = "check the coupon, and that this is in dollars, and not a price"


@dataclass(frozen=True)
class Market:
    """What holdings are read against. A table that is not given is None."""

    treasury: Table | None = None
    swap_spreads: Table | None = None
    conversion: Conversion = TABLE_K
    options: Options = field(default_factory=Options)


def _life(terms: Terms, options: Options) -> float:
    """In years, were it never called."""
    return float(remaining_lives(flows_of(terms, options.prepayment).expected)[0]) / 12


def _at_stated_life(terms: Terms, pool: Pool, years: float, options: Options) -> Pool:
    """With the speed that gives the file's average life."""
    low, high = _MULTIPLES
    for _ in range(24):
        pool = pool._replace(multiple=(middle := (low + high) / 2))
        found = terms._replace(pool=pool)
        low, high = (middle, high) if (life := _life(found, options)) > years else (low, middle)
    if abs(life - years) > 0.01:
        raise Refused("average_life", f"no speed of prepayment gives it; the nearest is {life:.1f}")
    return pool


def _price_at(
    spread: float, terms: Terms, flows: Flows, curve: Floats, over_coupon: float, options: Options
) -> float:
    if terms.floats:
        return price_at_yield(terms, flows, spread - over_coupon, options)
    return spreads.price_at_spread(terms, flows, curve, spread, options)


def _priced(row: Row, reader: Reader, curve: Floats, market: Market) -> dict[str, Any]:
    """Of a holding that is not plain."""
    options, found = market.options, {"ten_year_yield": float(curve[TENORS.index("10y")])}
    terms = terms_of({**row, **found}, reader.today, options.prepayment, reader.supplied)
    if terms.pool and row["average_life"] > 0:
        pool = _at_stated_life(terms, terms.pool, row["average_life"], options)
        terms, found["prepayment_multiple"] = terms._replace(pool=pool), pool.multiple
    flows = flows_of(terms, options.prepayment)
    life = int(remaining_lives(flows.expected)[0] + 0.5)
    scheduled = (
        not (terms.calls or terms.supplied or row["modelled_as"]) and row["average_life"] > 0
    )
    found["other_life"] = scheduled and abs(life / 12 - row["average_life"]) > _NEAR_LIFE_YEARS
    over_coupon = 0.0  # A floater's spread, as if swapped (9.F.2.b), less its yield.
    if terms.floats:
        over_coupon = row["margin_bp"] / 10_000 - bond_equivalent(terms.rate)
        if row["reference_rate"] == "sofr":
            if market.swap_spreads is None:
                raise Refused("reference_rate", "a floater needs files.swap_spreads (9.F.8.d)")
            over_coupon += by_swap_term(market.swap_spreads.frame)[0, swap_place(life)]
    if "fair_value" in row:
        price = row["fair_value"] / row["par"]
        if terms.calls:
            # Near a call date, a price a little over the call price implies any spread at all.
            most = _price_at(_LEAST_CALLABLE_SPREAD, terms, flows, curve, over_coupon, options)
            found["over_call"] = most < price < most + _NEAR_CALL_PRICE
            price = most if found["over_call"] else price
    else:
        price = _price_at(row["spread_bp"] / 10_000, terms, flows, curve, over_coupon, options)
    if np.isnan(centre := spreads.market_yield(terms, flows, price, options)):
        column = "fair_value" if "fair_value" in row else "spread_bp"
        raise Refused(column, f"no yield gives this value; {_WILD}; and check any call price")
    if "fair_value" in row:
        spread = centre + over_coupon
        if not terms.floats:
            spread = spreads.option_adjusted_spread(terms, flows, curve, price, options)
        found["spread_bp"] = round(10_000 * spread, 2)
    sale_spread = centre - spreads.treasury_at(curve, life / 12)
    wal = average_life(flows, centre)
    return found | {"market_yield": centre, "sale_spread_bp": 10_000 * sale_spread, "wal": wal}


def _yield_cap(row: Row, reader: Reader, history: Table | None) -> float:
    """9.F.5, from the Treasury yield when it was bought, for the life that it then had."""
    (multiple, spread), treasury = UNDESIGNATED_CAP, row["treasury_at_purchase"]
    if np.isnan(treasury):
        needs = (
            "with no designation, its net yield is capped by the Treasury yield at purchase (9.F.5)"
        )
        if (bought := reader.date_in(row, "acquired", 1969)) is None:
            raise Refused("rating", f"{needs}; give a rating, acquired or treasury_at_purchase")
        curves = history.frame.dropna(subset=list(YIELD_COLUMNS)) if history else None
        away = None if curves is None else (curves["date"] - pd.Timestamp(bought)).dt.days.abs()
        if curves is None or away is None or not away.min() <= _NEAR_PURCHASE_DAYS:
            message = "add that month's yields to the Treasury file, or give treasury_at_purchase"
            raise Refused("acquired", f"{needs}; {message}")
        curve = curves[list(YIELD_COLUMNS)].to_numpy()[away.to_numpy().argmin()]
        years = min((reader.today - bought).days / 365.25 + row["wal"], LONGEST_WAL)
        treasury = spreads.treasury_at(curve, years)
    return float(multiple * treasury + spread)


def _curve(table: Table, plain: bool, market: Market, today: date) -> Floats:
    if market.treasury:
        return curve_on(market.treasury.frame, today, market.treasury.file)
    if "fair_value" in table.frame or not plain:
        message = (
            "only bullets with a spread_bp are valued without the valuation date's Treasury yields"
        )
        Problems([Problem(message, table.file)]).raise_any()
    return np.zeros(len(TENORS))


def with_prices(table: Table, reader: Reader, market: Market, problems: Problems) -> Table:
    if (frame := table.frame).empty:
        return table
    plain, solved = are_plain(frame), "fair_value" in frame
    curve = _curve(table, bool(plain.all()), market, reader.today)
    years = (frame["maturity_date"] - pd.Timestamp(reader.today)).dt.days / 365.25
    frame = frame.assign(plain=plain, wal=years, other_life=False, over_call=False)
    if solved:
        frame.loc[plain, "spread_bp"] = spreads_bp(frame[plain], curve, reader.today)

    def priced(row: Row) -> dict[str, Any]:
        found = {} if row["plain"] else _priced(row, reader, curve, market)
        spread = (dict(row) | found)["spread_bp"]
        if not (SPREAD.least or 0) <= spread <= (SPREAD.most or 0):
            raise Refused("fair_value", f"implies a spread of {spread:.12g} basis points; {_WILD}")
        if row["rating"] == NO_DESIGNATION:
            found["yield_cap"] = _yield_cap({**row, **found}, reader, market.treasury)
        return found

    notes = [*table.notes, *[f"{table.file}: spreads are solved from fair values."] * solved]
    return _with_remarks(row_by_row(replace(table, frame=frame, notes=notes), priced, problems))


def _with_remarks(table: Table) -> Table:
    notes, findings = list(table.notes), list(table.findings)
    if len(rows := table.frame.index[table.frame["over_call"]]):
        notes.append(
            f"{table.file}: in rows {some_rows(rows)}, the fair value is more than the call allows"
            f", so the spread is taken as {10_000 * _LEAST_CALLABLE_SPREAD:g} bp."
        )
    if len(rows := table.frame.index[table.frame["other_life"]]):
        check = "Each schedule of repayments gives the file's average life, within half a year"
        found, advice = (
            f"{len(rows):,} that do not",
            "The schedule is what is projected. Check its terms.",
        )
        findings.append(
            Finding(table.file, "average_life", check, False, found, some_rows(rows), advice)
        )
    return replace(table, notes=notes, findings=findings)
