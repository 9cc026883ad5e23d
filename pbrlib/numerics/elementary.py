"""exp, log and powers from + - * / alone, in a fixed order.

NumPy and the C library choose their algorithms by CPU, and so differ in the last bit from one
machine to the next. These do not. exp and log are within two units in the last place.
"""

from collections.abc import Callable
from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from pbrlib.numerics.jit import inlined, kernel
from pbrlib.numerics.types import Floats

# ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact.
_LN2_HIGH = 2977044471 / 4294967296
_LN2_LOW = 1.9082149292705877e-10
_LOG2_E = 1.4426950408889634
_SQRT_2 = 1.4142135623730951
_SMALLEST_NORMAL = 2.2250738585072014e-308
_TWO_TO_54 = 18014398509481984.0
_EXP_SERIES = tuple(1 / factorial(n) for n in range(13, 1, -1))
_ATANH_SERIES = tuple(2 / n for n in range(23, 1, -2))


@inlined
def polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Horner's rule, highest power first."""
    total = 0.0
    for i in range(len(coefficients)):
        total = total * x + coefficients[i]
    return total


@inlined
def _two_to(exponent: int) -> float:
    return float(np.int64((exponent + 1023) << 52).view(np.float64))


@inlined
def exp(x: float) -> float:
    bounded = min(max(x, -746.0), 710.0) if x == x else 0.0
    k = np.floor(bounded * _LOG2_E + 0.5)
    r = (bounded - k * _LN2_HIGH) - k * _LN2_LOW
    half = int(k) >> 1
    value = (1.0 + (r + r * r * polynomial(_EXP_SERIES, r))) * _two_to(half)
    return float(value * _two_to(int(k) - half)) if x == x else x


@inlined
def log(x: float) -> float:
    tiny = x < _SMALLEST_NORMAL
    bits = np.float64(x * _TWO_TO_54 if tiny else x).view(np.int64)
    mantissa = np.int64((bits & 0xFFFFFFFFFFFFF) | (1023 << 52)).view(np.float64)
    high = mantissa > _SQRT_2
    k = float((bits >> 52) - 1023) + (1.0 if high else 0.0) - (54.0 if tiny else 0.0)
    f = (mantissa * 0.5 if high else mantissa) - 1.0
    s = f / (2.0 + f)  # ln(1 + f) = 2 atanh(s), and 2s = f - s f
    tail = s * s * polynomial(_ATANH_SERIES, s * s)
    value = k * _LN2_HIGH + (f - (s * (f - tail) - k * _LN2_LOW))
    special = -np.inf if x == 0.0 else (x if x > 0.0 else np.nan)
    return float(value) if (x > 0.0) & (x < np.inf) else special


@inlined
def power(base: float, exponent: float) -> float:
    """``base`` to the ``exponent``, for a base that is not negative."""
    return 1.0 if exponent == 0.0 else exp(exponent * log(base))


@kernel
def _fill_exp(values: Floats) -> None:
    for i in range(values.size):
        values[i] = exp(values[i])


@kernel
def _fill_log(values: Floats) -> None:
    for i in range(values.size):
        values[i] = log(values[i])


def mapped(fill: Callable[[Floats], None], values: ArrayLike) -> Floats:
    """A copy of ``values``, of any shape, overwritten by the kernel ``fill``."""
    result = np.array(values, dtype=np.float64, order="C")
    fill(result.reshape(-1))
    return result


def exp_each(values: ArrayLike) -> Floats:
    return mapped(_fill_exp, values)


def log_each(values: ArrayLike) -> Floats:
    return mapped(_fill_log, values)


def power_each(base: ArrayLike, exponent: ArrayLike) -> Floats:
    exponents = np.asarray(exponent, dtype=np.float64)
    return exp_each(exponents * np.where(exponents == 0.0, 0.0, log_each(base)))


def monthly_decrement(annual: ArrayLike) -> Floats:
    """The monthly rate at constant force."""
    return 1.0 - power_each(1.0 - np.asarray(annual, dtype=np.float64), 1 / 12)
