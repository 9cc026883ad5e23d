"""The starting assets: what they are, how they are modeled, and how they run off."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pbrlib.assets.credit import Credit
from pbrlib.frames.holdings import KINDS, NO_DESIGNATION, VENDOR, are_plain, has_options
from pbrlib.numerics.elementary import exp_each
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.reporting import reserve_charts
from pbrlib.reporting.cells import Cell, num, pct, usd
from pbrlib.reporting.document import Block, Figures, Table
from pbrlib.reporting.exhibits import plans
from pbrlib.reporting.formats import rate
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results, Row, once

SPREADS = (
    "Where the file gives a fair value and no spread, a bullet's spread is its yield less the Treasury "
    "yield for its term. Any other holding's is over Treasury forward rates, with its options valued "
    "on a Hull-White lattice. A floater's is its discount margin plus the swap spread."
)
_MATURITIES = {1: "1 year or less", 5: "Over 1 to 5", 10: "Over 5 to 10", 20: "Over 10 to 20"}


def _by(r: Results, heading: str, keys: "pd.Series[int]", labels: dict[int, str]) -> Table:
    held = r.frames["holdings"]

    def row(label: str, own: pd.DataFrame) -> list[Cell]:
        book = total(own["book_value"])
        earned, wal, spread, cost = (
            total(own[key] * own["book_value"]) / book
            for key in ("book_yield", "wal", "spread_bp", "default_cost_bp")
        )
        sizes = num(len(own)), usd(book), pct(book / total(held["book_value"]))
        return [label, *sizes, pct(earned, 2), num(wal, 1), num(spread), num(cost, 1)]

    rows = [row(label, held[keys == key]) for key, label in labels.items() if (keys == key).any()]
    headings = [
        heading,
        "Count",
        "Book value",
        "Share",
        "Book yield",
        "WAL",
        "Spread, bp",
        "Defaults, bp",
    ]
    title, source = (
        f"Holdings by {heading[0].lower() + heading[1:]}",
        r.source("VM-20 9.F", "holdings"),
    )
    return Table(
        title.replace("pBR", "PBR"), headings, [*rows, row("All", held)], source, totalled=True
    )


def _stand_ins(r: Results) -> Iterator[Table]:
    """Those whose own terms are not projected."""
    flows = r.frames["asset_cash_flows"]

    def how(row: Row) -> str:
        if row["modelled_as"] != VENDOR:
            kind = row["modelled_as"].replace("_", "-")
            return f"A proxy chosen by the company: a {kind}, with a WAL of {row['wal']:.1f} years"
        labels = set(flows["scenario_name"][flows["asset_id"] == row["asset_id"]])
        sets = [
            name
            for family, name in (("sr", "the SR"), ("sert", "the DR and the exclusion test"))
            if f"{family}:1" in labels
        ]
        if not sets:
            return "A vendor's cash flows, the same in every scenario"
        return f"A vendor's cash flows, by scenario for {' and for '.join(sets)}; one set in all others"

    rows = [
        [row["asset_id"], usd(row["book_value"]), how(row)]
        for row in r.rows("holdings")
        if row["modelled_as"]
    ]
    if rows:
        source = r.source("VM-20 7.F.1", "holdings", "asset_cash_flows")
        yield Table(
            "Structured securities", ["Holding", "Book value", "Projected from"], rows, source
        )


def portfolio(r: Results) -> Iterator[Block]:
    if (held := r.frames["holdings"]).empty:
        yield "The assets file holds no bonds, so every segment starts from cash."
        return
    yield (
        "These are the holdings before a slice of each is taken for a segment. Means are by book "
        "value, and default costs are the first year's."
    )
    yield _by(r, "Kind", held["kind"].map([*KINDS].index), dict(enumerate(KINDS.values())))
    ratings = {rating: str(rating) for rating in sorted(set(held["rating"]) - {NO_DESIGNATION})}
    yield _by(r, "PBR credit rating", held["rating"], ratings | {NO_DESIGNATION: "No designation"})
    years = (held["maturity_date"] - pd.Timestamp(r.settings.valuation_date)).dt.days / 365.25
    bands = pd.Series(np.searchsorted([*_MATURITIES], years.round(2)), held.index)
    yield _by(r, "Years to maturity", bands, dict(enumerate([*_MATURITIES.values(), "Over 20"])))
    yield from _stand_ins(r)


@once
def run_off(r: Results) -> Figures:
    """Of each group that starts with any holdings."""
    frames = {name: r.frame("asset_run_off", product=name) for name in r.groups}
    charts = [
        reserve_charts.run_off(frame, product_name(name))
        for name, frame in frames.items()
        if frame["book_value"].any()
    ]
    return Figures(charts, r.source("VM-20 7.F", "asset_run_off"))


def duration(book: Floats, cash: Floats) -> float | None:
    """Macaulay's, at the yield that gives the opening book value. Each year's cash comes in its
    middle, and whatever is held at the start of the last year is taken at book value then."""
    times = np.append(np.arange(len(cash) - 1) + 0.5, len(cash) - 1)
    flows, low, high = np.append(cash[:-1], book[-1]), -0.5, 1.0
    if book[0] <= 0 or len(cash) < 2:
        return None
    for _ in range(50):
        values = flows * exp_each(-(middle := (low + high) / 2) * times)
        low, high = (middle, high) if total(values) > book[0] else (low, middle)
    return total(times * values) / total(values)


def durations(r: Results) -> Table:
    def years(g: Row) -> Cell:
        own = r.frame("asset_run_off", product=g["product"])
        return num(duration(own["book_value"].to_numpy(), own["asset_cash_flow"].to_numpy()), 1)

    title = (
        "Macaulay duration of the starting assets, from their yearly run-off in the DR's scenario"
    )
    return r.across(title, r.source("VM-31 3.D.6.d", "asset_run_off"), [("Years", years)])


def net_spread_factors(r: Results) -> Table:
    credit, held = (
        Credit.from_frames(r.frames["spreads"], r.frames["default_costs"]),
        r.frames["holdings"],
    )

    def factor(g: Row) -> Cell:
        own = held[held["segment"].isin(["", r.group(g["product"]).segment])]
        rating, years, spread, book = (
            own[key][own["rating"] != NO_DESIGNATION].to_numpy()
            for key in ("rating", "wal", "spread_bp", "book_value")
        )
        expense = plans.strategy_of(r, g["product"]).expense
        return num(
            10_000 * credit.net_spread_adjustment(rating, years, spread / 10_000, book, expense), 1
        )

    source = r.source("VM-20 9.F.1.c", "holdings", "spreads", "default_costs")
    return r.across("The factor in the first year", source, [("Basis points", factor)])


def market_values(r: Results) -> list[str]:
    bought = (buy for name in r.groups for buy in plans.strategy_of(r, name).reinvestment)
    others = not are_plain(r.frames["assets"]).all() or any(buy.kind != "bullet" for buy in bought)
    return others * [
        "A Treasury bears no benchmark spread. What amortises is priced at the yield for its "
        "average life, and a floater at the margin that its spread implies. What can be "
        "called or prepaid is sold at its value with that option, from the lattice."
    ]


def options(r: Results) -> list[str]:
    if not has_options(r.frames["assets"], r.settings.investments):
        return []
    model = r.settings.investments.options
    curve = model.prepayment
    return [
        "In each scenario, a bond is called on a call date if it is worth more than its call price on "
        f"a Hull-White lattice, with a volatility of {rate(model.volatility)} and mean reversion of "
        f"{rate(model.reversion)}. A make-whole call or yield maintenance is taken never to be used. "
        "No put is modeled.",
        f"A seasoned pool prepays between {rate(curve.slowest)} and {rate(curve.fastest)} a year, and "
        f"halfway where its loans pay {rate(curve.midpoint)} over the market's rate, which is the "
        f"10-year Treasury yield plus {rate(curve.mortgage_spread)}. Speeds rise over a loan's first "
        "30 months, and are scaled to any average life that the file gives. There is no burnout.",
        f"The source of these constants: {model.source}.",
    ]
