"""Sums in a fixed order. BLAS orders and fuses its sums by CPU, so nothing here calls it."""

import math
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
from numpy.typing import ArrayLike

from pbrlib.numerics.types import Floats


def total(values: ArrayLike) -> float:
    """The exactly rounded sum, which does not depend on the order of ``values``."""
    return math.fsum(np.asarray(values, dtype=np.float64).ravel().tolist())


def mean(values: ArrayLike) -> float:
    return total(values) / int(np.size(values))


def deviation(values: Floats) -> float:
    """The sample standard deviation."""
    apart = values - mean(values)
    return math.sqrt(total(apart * apart) / (len(values) - 1))


def sum_along(values: Floats, axis: int = -1) -> Floats:
    """Sums from first to last along one axis."""
    return np.asarray(np.take(np.cumsum(values, axis=axis), -1, axis=axis))


def round_half_up(value: float, step: float) -> float:
    """The nearest multiple of ``step``. A tie, judged at twelve digits, goes away from zero."""
    unit = Decimal(repr(step))
    return float((Decimal(f"{value:.12g}") / unit).quantize(Decimal(1), ROUND_HALF_UP) * unit)


def percentiles(values: Floats, levels: ArrayLike) -> Floats:
    """Percentiles down the first axis, linear between order statistics."""
    ordered = np.sort(values, axis=0)
    position = np.asarray(levels, dtype=np.float64) * (len(ordered) - 1)
    below = np.floor(position).astype(np.int64)
    above = np.minimum(below + 1, len(ordered) - 1)
    share = (position - below).reshape(position.shape + (1,) * (ordered.ndim - 1))
    return np.asarray(ordered[below] + share * (ordered[above] - ordered[below]))
