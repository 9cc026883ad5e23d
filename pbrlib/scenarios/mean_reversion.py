"""The mean reversion point of the 20-year rate (VM-20 Appendix 1.D)."""

import statistics

import pandas as pd

from pbrlib.errors import InputError, Problem
from pbrlib.manual.modeled import MEAN_REVERSION_STEP, MEAN_REVERSION_TERMS
from pbrlib.numerics.sums import mean, round_half_up

# The Treasury published no 20-year yield from 1987 to September 1993.
_UNPUBLISHED = (pd.Timestamp("1987-01-31"), pd.Timestamp("1993-09-30"))


def mean_reversion_point(history: pd.DataFrame, year: int, file: str) -> tuple[float, list[str]]:
    """The point for scenarios that start in ``year``, from month-end rates to the year before."""
    longest = max(months for _, months, _ in MEAN_REVERSION_TERMS)
    dates = pd.date_range(end=pd.Timestamp(year - 1, 12, 31), periods=longest, freq="ME")
    curves = history.set_index("date").reindex(dates)
    estimated = curves["ust_20y"].isna() & dates.to_series().between(*_UNPUBLISHED)
    rates = curves["ust_20y"].mask(estimated, (curves["ust_10y"] + curves["ust_30y"]) / 2)
    if len(gaps := dates[rates.isna()]):
        message = (
            f"the mean reversion point needs the 20-year yield at {longest} month-ends to "
            f"{dates[-1]:%Y-%m}, and {len(gaps)} are missing, first {gaps[0]:%Y-%m}. Add them "
            "(the 10- and 30-year yields serve for 1987 to 1993), or set "
            "scenarios.mean_reversion_point"
        )
        raise InputError(Problem(message, file))
    point = 0.0
    for weight, months, statistic in MEAN_REVERSION_TERMS:
        recent = rates.tolist()[-months:]
        point += weight * (statistics.median(recent) if statistic == "median" else mean(recent))
    notice = (
        f"{file} has no 20-year yield for {estimated.sum()} months of 1987 to 1993; the mean "
        "reversion point uses the average of the 10- and 30-year yields there."
    )
    return round_half_up(point, MEAN_REVERSION_STEP), [notice] if estimated.any() else []
