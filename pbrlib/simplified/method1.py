"""Method 1: CTE70 of a few fully stochastic scenarios, plus its standard error (SOA report, 6.1)."""

import math
from dataclasses import dataclass

from pbrlib.numerics.types import Floats
from pbrlib.reserves.cte import cte


@dataclass(frozen=True)
class Method1:
    cte70: float
    standard_error: float
    reserve: float


def method1(scenario_reserves: Floats, count: int) -> Method1:
    """From the first ``count`` scenarios."""
    tail = cte(scenario_reserves[:count])
    return Method1(tail.value, tail.standard_error, tail.value + tail.standard_error)


def scenarios_needed(
    deviation: float, width: float, errors: float = 6.0, level: float = 0.7
) -> tuple[int, int]:
    """The scenarios in the tail, and in all, that fit ``errors`` standard errors within ``width``."""
    in_tail = errors * deviation / width * (errors * deviation / width)
    return math.ceil(round(in_tail, 6)), math.ceil(round(in_tail / (1 - level), 6))
