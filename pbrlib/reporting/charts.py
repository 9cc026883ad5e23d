"""The report's charts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator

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
)


def actual_to_expected(study: pd.DataFrame, title: str) -> Chart:
    rows = study[(study["dimension"] == "calendar_year") & study["ae_amount"].notna()]
    years, ratio = rows["level"].astype("int64"), rows["ae_amount"]
    with chart(title, "Calendar year", "A/E by amount") as c:
        c.axes.vlines(years, rows["ae_amount_low"], rows["ae_amount_high"], color=BLUE)
        c.axes.plot(years, ratio, "o", color=BLUE, label="Each year, with its interval")
        c.axes.axhline(
            study["ae_amount"].iloc[0], color=VERMILION, linestyle="--", label="All years"
        )
        c.axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        c.axes.set_ylim(bottom=0)
        in_percent(c.axes.yaxis)
        c.axes.legend(loc="lower left")
    return c


def mortality_bases(rates: pd.DataFrame) -> Chart:
    """For the first segment, at its middle issue age."""
    keys = ["mortality_group", "sex", "smoker", "risk_class", "age_basis"]
    segment = rates[(rates[keys] == rates[keys].iloc[0]).all(axis=1)]
    ages = np.unique(segment["issue_age"])
    life = segment[segment["issue_age"] == ages[len(ages) // 2]]
    first = life.iloc[0]
    title = f"Mortality bases: {first['sex']}, {first['smoker']}, issue age {first['issue_age']}"
    with chart(title, "Policy year", "Share of the industry table") as c:
        for basis, label, colour, dashes in (
            ("prudent", "Prudent", VERMILION, "-"),
            ("central", "Central estimate", GREEN, "--"),
            ("anticipated", "Anticipated", BLUE, ":"),
        ):
            c.axes.plot(
                life["policy_year"],
                life[basis] / life["industry"],
                dashes,
                color=colour,
                label=label,
            )
        in_percent(c.axes.yaxis)
        c.axes.legend()
    return c


def _series_title(series: str) -> str:
    if series.startswith("ust_"):
        return f"{series[4:-1]}-{'month' if series[-1] == 'm' else 'year'} Treasury yield"
    if series.startswith("fund_"):
        return f"Growth of $1 in the {series[5:].upper()} fund"
    return f"{series}: actual-to-tabular ratio"


def fan(percentiles: pd.DataFrame, series: str, set_name: str) -> Chart:
    rows = percentiles[percentiles["series"] == series]
    bands = [("p05", "p95", "5th to 95th percentile", 0.18), ("p25", "p75", "25th to 75th", 0.35)]
    if set_name != "stochastic":
        bands = [("min", "max", "Lowest to highest", 0.18), bands[1]]
    with chart(_series_title(series), "Projection year") as c:
        for low, high, label, alpha in bands:
            c.axes.fill_between(
                rows["year"],
                rows[low],
                rows[high],
                color=BLUE,
                alpha=alpha,
                linewidth=0,
                label=label,
            )
        c.axes.plot(rows["year"], rows["p50"], color=BLUE, label="Median")
        if series.startswith("fund_"):
            c.axes.set_yscale("log")
            c.axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"${value:,.10g}"))
            c.axes.yaxis.set_minor_formatter(FuncFormatter(lambda value, _: ""))
        else:
            in_percent(c.axes.yaxis)
        c.axes.figure.legend(loc="outside lower center", ncols=3)
    return c


def cash_flows(flows: pd.DataFrame) -> Chart:
    benefits = flows[
        ["death_benefits", "surrender_benefits", "maturity_benefits", "dividends"]
    ].sum(axis=1)
    expenses = flows[["premium_costs", "expenses", "claim_expenses"]].sum(axis=1)
    with chart("Cash flows in the deterministic scenario", "Projection year") as c:
        c.axes.plot(flows["year"], flows["premiums"], color=BLUE, label="Premiums")
        c.axes.plot(flows["year"], benefits, "--", color=VERMILION, label="Benefits")
        c.axes.plot(flows["year"], expenses, ":", color=GREY, label="Expenses")
        in_dollars(c.axes.yaxis)
        c.axes.legend()
    return c


def earned_rates(flows: pd.DataFrame) -> Chart:
    with chart("Net asset earned rate", "Projection year") as c:
        c.axes.plot(flows["year"], flows["earned_rate"], color=BLUE)
        c.axes.set_ylim(bottom=min(0.0, flows["earned_rate"].min()))
        in_percent(c.axes.yaxis)
    return c


def distribution(reserves: "pd.Series[float]", cte70: float, title: str) -> Chart:
    ordered = np.sort(reserves)
    cut = int(0.7 * len(ordered))
    with chart(title, "Scenario reserve", "Scenarios") as c:
        edges = np.histogram_bin_edges(ordered, 40).tolist()
        c.axes.hist(
            [ordered[:cut], ordered[cut:]],
            edges,
            stacked=True,
            color=[BLUE, ORANGE],
            label=["Lowest 70%", "Highest 30%"],
        )
        c.axes.axvline(cte70, color="black", linestyle="--", label="CTE70")
        c.axes.xaxis.set_major_locator(MaxNLocator(5))
        in_dollars(c.axes.xaxis)
        c.axes.legend()
    return c


def method1(group: Mapping[str, Any]) -> Chart:
    results = group["method1"]
    with chart("Method 1 beside the fully stochastic reserve", "Scenarios") as c:
        place = range(len(results))
        c.axes.plot(
            place, [r["reserve"] for r in results.values()], "s", color=VERMILION, label="Method 1"
        )
        c.axes.plot(
            place, [r["cte70"] for r in results.values()], "o", color=BLUE, label="CTE70 alone"
        )
        c.axes.axhline(
            group["fully_stochastic"], color="black", linestyle="--", label="Fully stochastic"
        )
        c.axes.set_xticks(place, list(results))
        in_dollars(c.axes.yaxis)
        c.axes.figure.legend(loc="outside lower center", ncols=3)
    return c


def risk_margins(risks: pd.DataFrame) -> Chart:
    with chart("Method 2: each risk's margin") as c:
        c.axes.barh(risks["risk"][::-1], risks["margin"][::-1], color=BLUE, height=0.6)
        c.axes.xaxis.set_major_locator(MaxNLocator(5))
        c.axes.grid(visible=False, axis="y")
        in_dollars(c.axes.xaxis)
    return c
