"""What both models report of a scenario (the par paper, Tables 14 to 14C)."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.errors import ConvergenceError
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.ny7 import RatePath

Course = dict[str, Floats]
"""Amounts and rates by scenario and year from 0. Always among them: ``reserve``, ``surplus``,
``discounted_surplus``, ``portfolio_yield`` and ``net_cash_flow``."""

_PLACES = 6
_LEAST_COVER = 0.5
_MOST_STEPS, _JUMP_WIDTH = 80, 1e-6


def implied_yield(income: Floats, opening: Floats, closing: Floats, reserve: Floats) -> Floats:
    """2I / (A + B - I). It is NaN once assets are under half the reserve, as it then runs wild."""
    base = opening + closing - income
    sound = (np.minimum(opening, closing) > _LEAST_COVER * np.maximum(reserve, 0.0)) & (base > 0)
    return np.asarray(2 * income / np.where(sound, base, np.nan))


def rounded(value: float) -> float | None:
    return None if math.isnan(value) else round(float(value), _PLACES) + 0.0


def _first_negative(values: Floats) -> int | None:
    return next(
        (year for year, value in enumerate(values) if year and round(value, _PLACES) < 0), None
    )


def measures(course: Course, row: int, interim_year: int) -> dict[str, Any]:
    """An interim year beyond the projection's end is taken at that end."""
    surplus, yields = course["surplus"][row], course["portfolio_yield"][row]
    interim = min(interim_year, len(surplus) - 1)
    return {
        "interim_surplus": rounded(surplus[interim]),
        "interim_present_value": rounded(course["discounted_surplus"][row, interim]),
        "interim_yield": rounded(yields[interim]),
        "ending_surplus": rounded(surplus[-1]),
        "present_value": rounded(course["discounted_surplus"][row, -1]),
        "ending_yield": rounded(yields[-1]),
        "lowest_surplus": rounded(surplus[1:].min()),
        "first_negative_surplus": _first_negative(surplus),
        "first_negative_cash_flow": _first_negative(course["net_cash_flow"][row]),
    }


def by_year(courses: Mapping[str, Course], key: str, paths: Sequence[RatePath]) -> pd.DataFrame:
    """A row for each course, scenario and year. The course's name is in the column ``key``."""
    parts = []
    for name, course in courses.items():
        years = course["surplus"].shape[1]
        labels = {
            key: name,
            "scenario_name": np.repeat([path.name for path in paths], years),
            "year": np.tile(np.arange(years), len(paths)),
        }
        values = {column: np.round(v.ravel(), _PLACES) + 0.0 for column, v in course.items()}
        parts.append(pd.DataFrame(labels | values))
    return pd.concat(parts, ignore_index=True)


def additional_reserve(worst: Callable[[float], float], today: float, tolerance: float) -> float:
    """The least added assets at which ``worst``, a present value of ending surplus, is not negative.

    ``today`` is that value with nothing added. It can jump, as the month moves in which a block
    sells its last bond, so the answer is kept bracketed, and is the end that passes.
    """
    if today >= 0:
        return 0.0
    low, below, high, above = 0.0, today, math.inf, math.inf
    for step in range(_MOST_STEPS):
        if high == math.inf:
            amount = low + (tolerance / 2 - below) * (1 << step)
        else:
            share = (tolerance / 2 - below) / (above - below)
            amount = low + (high - low) * (0.5 if step % 3 == 2 else share)
        if (value := worst(amount)) < 0:
            low, below = amount, value
        else:
            high, above = amount, value
        if above <= tolerance or high - low <= max(_JUMP_WIDTH * low, tolerance):
            return high
    raise ConvergenceError(f"No additional reserve up to {low:,.6g} passes every scenario")
