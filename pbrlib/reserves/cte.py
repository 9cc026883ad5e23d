"""The conditional tail expectation and its standard error."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pbrlib.manual.modeled import CTE_LEVEL
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats


@dataclass(frozen=True)
class Cte:
    value: float
    standard_error: float


def cte(values: Floats, level: float = CTE_LEVEL) -> Cte:
    """The mean of the highest ``1 - level`` of ``values`` (VM-20 5.C and 5.D).

    Where that is not a whole number of them, the boundary one counts in part. The error is that
    of Manistre and Hancock (2005), with the sample variance of the tail.
    """
    size = float((1 - Fraction(str(level))) * len(values))
    if size <= 1:
        raise ValueError(f"{len(values)} scenarios leave too few in the tail")
    tail = np.sort(values)[::-1][: math.ceil(size)]
    weight = np.minimum(size - np.arange(len(tail)), 1.0)
    value = total(weight * tail) / size
    variance = total(weight * (tail - value) * (tail - value)) / (size - 1)
    beyond = value - float(tail[-1])
    return Cte(value, math.sqrt((variance + level * beyond * beyond) / size))
