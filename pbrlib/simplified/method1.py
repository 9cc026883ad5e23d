"""Method 1: CTE70 of a few fully stochastic scenarios, plus its standard error (SOA report, 6.1)."""

import math
from dataclasses import dataclass

import numpy as np

from pbrlib.manual.modeled import CTE_LEVEL
from pbrlib.numerics.sums import deviation, mean
from pbrlib.numerics.types import Floats
from pbrlib.reserves.cte import cte

_ERRORS_IN_RANGE = 6.0


@dataclass(frozen=True)
class Method1:
    cte70: float
    standard_error: float
    reserve: float


def method1(scenario_reserves: Floats, count: int) -> Method1:
    """From the first ``count`` scenarios."""
    tail = cte(scenario_reserves[:count])
    return Method1(tail.value, tail.standard_error, tail.value + tail.standard_error)


@dataclass(frozen=True)
class Shape:
    """A normal distribution has a skewness of 0 and a kurtosis of 3."""

    mean: float
    deviation: float
    skewness: float | None
    kurtosis: float | None


def shape(values: Floats) -> Shape:
    apart = values - mean(values)
    squared = apart * apart
    if not (variance := mean(squared)):
        return Shape(mean(values), 0.0, None, None)
    return Shape(
        mean(values),
        deviation(values),
        mean(squared * apart) / (variance * math.sqrt(variance)),
        mean(squared * squared) / (variance * variance),
    )


def scenarios_needed(tail_deviation: float, width: float) -> tuple[int, int]:
    """Craighead's rule: the scenarios in the tail, and in all, that fit six errors in ``width``."""
    ratio = _ERRORS_IN_RANGE * tail_deviation / width
    in_tail = ratio * ratio
    return math.ceil(round(in_tail, 6)), math.ceil(round(in_tail / (1 - CTE_LEVEL), 6))


@dataclass(frozen=True)
class Precision:
    width: float
    scenarios_by_tail_deviation: int
    """Craighead's rule, which takes the tail's boundary as known."""
    scenarios_by_standard_error: int
    """With Manistre and Hancock's error, which does not."""


def precision(values: Floats, width: float) -> Precision:
    tail = np.sort(values)[int(CTE_LEVEL * len(values)) :]
    per_tail_scenario = cte(values).standard_error * math.sqrt((1 - CTE_LEVEL) * len(values))
    return Precision(
        width,
        scenarios_needed(deviation(tail), width)[1],
        scenarios_needed(per_tail_scenario, width)[1],
    )
