"""One holding's terms, default cost and months, as plain text. The months are the kernel's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbrlib.assets.credit import wal_position
from pbrlib.assets.portfolio import Assets
from pbrlib.frames.holdings import KINDS, NO_DESIGNATION, VENDOR, steps_in
from pbrlib.frames.market import TENORS
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.reporting.cells import Cell, is_missing, num, pct, usd
from pbrlib.reporting.document import Table
from pbrlib.reporting.explain.terminal import heading_lines, lines_of
from pbrlib.scenarios.sets import ScenarioSet

Line = tuple[str, Cell]


@dataclass(frozen=True)
class HoldingExplanation:
    assets: Assets
    """Of a segment that holds it."""
    place: int
    segment: str
    scenario: ScenarioSet
    title: str
    summary: Mapping[str, Any]

    @property
    def row(self) -> Mapping[Any, Any]:
        return self.assets.starting.frame.iloc[self.place].to_dict()

    def months(self) -> dict[str, Floats]:
        """Of the whole holding, never sold, until it is repaid or the scenario ends."""
        one = self.assets.only(self.place)
        held = one.held(self.row["book_value"], self.scenario, self.scenario.months // 12)
        left = np.count_nonzero(held["par"][:, 0])
        par = np.append(held["par"][:, 0], held["par"][-1, 0])
        return {name: own[:left, 0] for name, own in held.items()} | {
            "repaid": -np.diff(par)[:left]
        }


def _terms(row: Mapping[Any, Any]) -> Iterator[Line]:
    yield "Kind", KINDS[row["kind"]]
    if model := row["modelled_as"]:
        yield "Projected from", "a vendor's cash flows" if model == VENDOR else f"a proxy: {model}"
    yield "Book value", usd(row["book_value"], places=2)
    yield "Par", usd(row["par"], places=2)
    yield "Coupon", f"{pct(row['coupon'], 3)}, paid {row['frequency']:g} times a year"
    yield "Maturity", "none" if row["perpetual"] else str(row["maturity_date"].date())
    if row["reference_rate"]:
        index = "SOFR" if row["reference_rate"] == "sofr" else "Treasuries"
        yield "Resets to", f"{index} {row['margin_bp']:+g} bp"
    for day, price in steps_in(row["call_schedule"]):
        yield f"Callable from {day}", num(100 * price, 3)
    for day, amount in steps_in(row["sink_schedule"]):
        yield f"Repays on {day}", usd(amount, places=2)
    if not is_missing(row["loan_rate"]):
        yield "Its loans' rate", pct(row["loan_rate"], 3)
        yield "Multiple of the prepayment curve", num(row["prepayment_multiple"], 3)
    elif not is_missing(row["balloon_months"]):
        yield (
            "Level payments",
            f"would run {max(row['balloon_months'], 0):.0f} months past maturity",
        )


def _credit(e: HoldingExplanation) -> Iterator[Line]:
    starting, portfolio, row = e.assets.starting, e.assets.portfolio, e.row
    wal, credit = starting.wal[e.place], starting.credit
    yield "Book yield, bond-equivalent", pct(starting.yearly_yield[e.place], 3)
    yield "Weighted average life (9.F.2.c)", num(wal, 2)
    yield "Option-adjusted spread, bp (9.F.2.b)", num(row["spread_bp"], 2)
    if row["rating"] == NO_DESIGNATION:
        yield "Cap on its net yield, with no designation (9.F.5)", pct(row["yield_cap"], 3)
    else:
        at = row["rating"], wal_position(wal)
        adjustment = starting.net_spread_adjustment(portfolio.expense)
        yield f"PBR credit rating ({row['rating_route'] or 'as given'})", num(row["rating"])
        yield "Baseline default cost, bp (9.F.1.a)", num(10_000 * credit.baseline[at], 2)
        yield "Spread related factor, bp (9.F.1.b)", num(10_000 * credit.spread_related()[at], 2)
        yield f"Net spread adjustment of {e.segment}, bp (9.F.1.c)", num(10_000 * adjustment, 2)
    years = ("year 1", "year 2", "year 3", "later years")
    for year, cost in zip(years, portfolio.default_cost[e.place], strict=True):
        yield f"Default cost in {year}, bp", num(10_000 * cost, 2)
    yield "Investment expense, bp", num(10_000 * portfolio.expense, 2)


def as_text(e: HoldingExplanation, count: int) -> str:
    months = e.months()
    shown = {
        "Par": "par",
        "Book value": "book_value",
        "Market value": "market_value",
        "Net income": "income",
        "Par repaid": "repaid",
        "Net cash": "cash",
    }
    left, ten_years = len(months["par"]), e.scenario.yields[0, :, TENORS.index("10y")]
    rows: list[list[Cell]] = [
        [num(m + 1), pct(ten_years[m], 2), *(num(months[name][m], 2) for name in shown.values())]
        for m in range(min(count, left))
    ]
    title = f"{e.title}, in dollars: the first {len(rows):,} of {left:,} months"
    life = total(months["par"]) / months["par"][0] / 12
    return "\n".join([
        *heading_lines(e.summary),
        *lines_of(Table(f"Holding {e.row['asset_id']}", ["", ""], [*_terms(e.row)]), aligned=False),
        *lines_of(Table("Yield and default cost (VM-20 9.F)", ["", ""], [*_credit(e)])),
        *lines_of(Table(title, ["Month", "10-year", *shown], rows), headed=True),
        "  Balances and the Treasury yield are as the month opens. Income and cash are after default",
        "  costs and expense. This is the whole holding, never sold; a segment has a slice of it.",
        f"  Its average life in this scenario is {life:.2f} years.",
    ])  # fmt: skip
