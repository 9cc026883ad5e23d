"""The trend of experience over calendar years."""

import math
from dataclasses import dataclass

import pandas as pd

from pbrlib.experience.cells import summed
from pbrlib.numerics.normal import quantile
from pbrlib.numerics.sums import total


@dataclass(frozen=True)
class Trend:
    """The yearly change in A/E, or in the crude rate with no table, as a share of its level."""

    basis: str
    change: float
    low: float
    high: float


def _fit(
    years: pd.DataFrame, basis: str, columns: tuple[str, str, str, str], confidence: float
) -> Trend | None:
    """Weighted least squares, each year weighted by the inverse of its variance with no trend."""
    years = years[years[columns[1]] > 0]
    actual, expected, b, c = (years[name].to_numpy() for name in columns)
    if len(years) < 3 or total(actual) == 0:
        return None
    level = total(actual) / total(expected)
    variance = level * b - level * level * c
    weight = expected * expected / (variance if (variance > 0).all() else level * b)
    time = years["calendar_year"].to_numpy()
    centred = time - total(weight * time) / total(weight)
    spread = total(weight * centred * centred)
    slope = total(weight * centred * actual / expected) / spread
    reach = quantile(0.5 + confidence / 2) / math.sqrt(spread)
    return Trend(basis, slope / level, (slope - reach) / level, (slope + reach) / level)


def trends(cells: pd.DataFrame, confidence: float) -> list[Trend]:
    """By count and by amount. Fewer than three years, or no events, give none."""
    years = summed(cells, ["calendar_year"])
    bases = {"rate by count": ("events", "exposure", "exposure", "exposure")}
    if "expected" in years:
        bases = {
            "A/E by count": ("events", "expected", "expected", "moment_count"),
            "A/E by amount": ("event_amount", "expected_amount", "moment_b", "moment_c"),
        }
    fits = (_fit(years, basis, columns, confidence) for basis, columns in bases.items())
    return [fit for fit in fits if fit]
