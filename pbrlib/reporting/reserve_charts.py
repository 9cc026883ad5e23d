"""Charts of one product's projections and reserves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pbrlib.manual.modeled import CTE_LEVEL
from pbrlib.numerics.types import Floats
from pbrlib.reporting.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    VERMILION,
    Chart,
    chart,
    in_dollars,
    in_percent,
    legend_below,
)
from pbrlib.reporting.formats import dollars
from pbrlib.reserves.cte import cte

PATHS = {"level": "Level rates", "pop_up": "Rates pop up", "pop_down": "Rates pop down"}
_MARKS = {"level": (GREY, "o-"), "pop_up": (BLUE, "^--"), "pop_down": (VERMILION, "v:")}
_FEWEST_SCENARIOS, _POINTS = 10, 100

# Matplotlib turns a square for its own, and not every system rounds that alike.
_DIAMOND = [(0, -1), (1, 0), (0, 1), (-1, 0), (0, -1)]


def cash_flows(flows: pd.DataFrame, name: str) -> Chart:
    benefits = flows[
        ["death_benefits", "surrender_benefits", "maturity_benefits", "dividends"]
    ].sum(axis=1)
    expenses = flows[["premium_costs", "expenses", "claim_expenses"]].sum(axis=1)
    with chart(f"{name}: cash flows", "Projection year", "A year") as c:
        c.axes.plot(flows["year"], flows["premiums"], color=BLUE, label="Premiums")
        c.axes.plot(flows["year"], benefits, "--", color=VERMILION, label="Benefits")
        c.axes.plot(flows["year"], expenses, ":", color=GREY, label="Expenses and commission")
        in_dollars(c.axes.yaxis)
        legend_below(c)
    return c


def run_off(flows: pd.DataFrame, name: str) -> Chart:
    with chart(f"{name}: run-off of starting assets", "Projection year", "A year") as c:
        label = "Interest and principal, net"
        c.axes.bar(flows["year"], flows["asset_cash_flow"], color=BLUE, label=label)
        label = "Policies' net outgo"
        c.axes.plot(flows["year"], flows["liability_outgo"], color=VERMILION, label=label)
        in_dollars(c.axes.yaxis)
        legend_below(c)
    return c


def earned_rates(flows: pd.DataFrame, name: str) -> Chart:
    with chart(f"{name}: net asset earned rate", "Projection year", "A year") as c:
        c.axes.plot(flows["year"], flows["earned_rate"], color=BLUE)
        c.axes.update_datalim([(1, 0.0)])
        c.axes.autoscale_view()
        in_percent(c.axes.yaxis)
    return c


def distribution(reserves: Floats, cte70: float, title: str) -> Chart:
    ordered = np.sort(reserves)
    cut = round(CTE_LEVEL * len(ordered))
    with chart(title, "Scenario reserve", "Scenarios") as c:
        # At least $40 wide, for reserves that are all the same.
        edges = np.linspace(ordered[0], max(ordered[-1], ordered[0] + 40), 41)
        body, whole = (np.histogram(part, edges)[0] for part in (ordered[:cut], ordered))
        c.axes.stairs(body, edges, fill=True, color=BLUE, label="Lowest 70%", zorder=2)
        c.axes.stairs(whole, edges, fill=True, color=ORANGE, label="Highest 30%", zorder=1.5)
        c.axes.axvline(cte70, color="black", linestyle="--", label=f"CTE70: {dollars(cte70)}")
        c.axes.xaxis.set_major_locator(MaxNLocator(5))
        c.axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        in_dollars(c.axes.xaxis)
        legend_below(c)
    return c


def convergence(reserves: Floats, name: str) -> Chart:
    counts = np.unique(np.linspace(_FEWEST_SCENARIOS, len(reserves), _POINTS).astype(np.int64))
    tails = [cte(reserves[:count]) for count in counts]
    value, error = np.array([(tail.value, tail.standard_error) for tail in tails]).T
    with chart(f"{name}: the SR as scenarios are added", "Scenarios") as c:
        c.axes.plot(counts, value, color=BLUE, label="CTE70 so far")
        band = value - 2 * error, value + 2 * error
        c.axes.fill_between(
            counts, *band, color=BLUE, alpha=0.2, linewidth=0, label="Two standard errors"
        )
        c.axes.axhline(value[-1], color="black", linestyle="--", label="SR")
        c.axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        c.axes.xaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:,.0f}"))
        in_dollars(c.axes.yaxis)
        legend_below(c)
    return c


def methods(group: Mapping[str, Any], sr: float | None, name: str) -> Chart:
    results = group["method1"]
    with chart(f"{name}: the methods and their targets") as c:
        for key, mark, colour, label in (
            ("reserve", "s", VERMILION, "Method 1"),
            ("cte70", "o", BLUE, "CTE70 alone"),
        ):
            values = [own[key] for own in results.values()]
            c.axes.plot(range(len(results)), values, mark, color=colour, label=label)
        second = group["method2"]["reserve"]
        c.axes.plot(
            [len(results)],
            [second],
            marker=_DIAMOND,
            linestyle="",
            markersize=8,
            color=GREEN,
            label="Method 2",
        )
        c.axes.axhline(
            group["fully_stochastic"], color="black", linestyle="--", label="Fully stochastic"
        )
        if sr is not None:
            c.axes.axhline(sr, color=GREY, linestyle=":", label="Section 5 reserve")
        labels = [*(f"{int(count):,}\nscenarios" for count in results), "Method 2"]
        c.axes.set_xticks(range(len(labels)), labels)
        c.axes.set_xlim(-0.5, len(labels) - 0.5)
        c.axes.grid(visible=False, axis="x")
        in_dollars(c.axes.yaxis)
        legend_below(c)
    return c


def later_dates(dates: pd.DataFrame, name: str) -> Chart:
    title = f"{name}: Method 2 less fully stochastic"
    with chart(title, "Years after the valuation date") as c:
        c.axes.axhline(0.0, color="black", linewidth=0.8)
        for path in dates["path"][dates["path"] != "today"].unique():
            own, (colour, mark) = dates[dates["path"].isin(["today", path])], _MARKS[path]
            gap = own["method2"] - own["fully_stochastic"]
            c.axes.plot(own["years_on"], gap, mark, color=colour, label=PATHS[path])
        c.axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        in_dollars(c.axes.yaxis)
        legend_below(c)
    return c


def risk_margins(risks: pd.DataFrame, name: str) -> Chart:
    with chart(f"{name}: margin by risk") as c:
        bars = c.axes.barh(risks["risk"][::-1], risks["margin"][::-1], color=BLUE, height=0.6)
        c.axes.bar_label(bars, [dollars(margin) for margin in risks["margin"][::-1]], padding=4)
        c.axes.set_xlim(0, 1.4 * max([1.0, *risks["margin"]]))
        c.axes.xaxis.set_major_locator(MaxNLocator(4))
        c.axes.grid(visible=False)
        in_dollars(c.axes.xaxis)
    return c
