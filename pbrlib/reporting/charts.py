"""Charts of the experience, the assumptions and the scenarios."""

import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pbrlib.reporting.figures import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    Chart,
    chart,
    in_percent,
    legend_below,
)

SEXES = {"M": "male", "F": "female", "U": "unisex"}
SMOKERS = {"NS": "nonsmoker", "SM": "smoker", "CO": "composite"}


def actual_to_expected(study: pd.DataFrame, dimension: str, name: str, confidence: float) -> Chart:
    rows = study[(study["dimension"] == dimension) & study["ae_amount"].notna()]
    years, by = rows["level"].astype("int64"), dimension.replace("_", " ")
    with chart(f"{name}: actual to expected by {by}", by.capitalize(), "A/E by amount") as c:
        c.axes.vlines(years, rows["ae_amount_low"], rows["ae_amount_high"], color=BLUE)
        label = f"A/E, with its {100 * confidence:.4g}% interval"
        c.axes.plot(years, rows["ae_amount"], "o", markersize=4, color=BLUE, label=label)
        overall = study["ae_amount"].iloc[0]
        c.axes.axhline(overall, color=VERMILION, linestyle="--", label="All years")
        c.axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
        # A year with next to no exposure must not flatten the others.
        most = 3 * max(overall, 1.0)
        if c.axes.get_ylim()[1] > most:
            c.axes.set_ylim(top=most)
            c.axes.set_ylabel("A/E by amount, cut off at the top")
        c.axes.set_ylim(bottom=0)
        in_percent(c.axes.yaxis)
        legend_below(c)
    return c


def life_name(life: pd.DataFrame) -> str:
    first = life.iloc[0]
    return f"{SEXES[first['sex']]} {SMOKERS[first['smoker']]}, issue age {first['issue_age']}"


def mortality_bases(life: pd.DataFrame) -> Chart:
    with chart(f"Mortality: {life_name(life)}", "Policy year", "Share of the industry table") as c:
        for basis, label, colour, dashes in (
            ("prudent", "Prudent", VERMILION, "-"),
            ("central", "Central estimate", GREEN, "--"),
            ("anticipated", "Anticipated", BLUE, ":"),
        ):
            share = life[basis] / life["industry"]
            c.axes.plot(life["policy_year"], share, dashes, color=colour, label=label)
        in_percent(c.axes.yaxis)
        legend_below(c)
    return c


def grading(life: pd.DataFrame) -> Chart:
    with chart(f"Grading: {life_name(life)}", "Policy year", "Weight in the prudent rate") as c:
        years, weight = life["policy_year"], life["company_weight"]
        c.axes.plot(years, weight, color=BLUE, label="Company rates")
        c.axes.plot(years, 1 - weight, "--", color=GREY, label="Industry table")
        in_percent(c.axes.yaxis)
        legend_below(c)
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
        legend_below(c)
    return c
