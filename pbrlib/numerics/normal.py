"""The standard normal distribution, with the same bits on every CPU."""

import numpy as np
from numpy.typing import ArrayLike

from pbrlib.numerics.elementary import exp, log, mapped, polynomial
from pbrlib.numerics.jit import inlined, kernel
from pbrlib.numerics.types import Floats

# Rational approximations of Wichura (1988), Applied Statistics algorithm 241, highest power first.
# fmt: off
_CENTRE_TOP = (
    2.5090809287301226727e3, 3.3430575583588128105e4, 6.7265770927008700853e4,
    4.5921953931549871457e4, 1.3731693765509461125e4, 1.9715909503065514427e3,
    1.3314166789178437745e2, 3.3871328727963666080)
_CENTRE_BOTTOM = (
    5.2264952788528545610e3, 2.8729085735721942674e4, 3.9307895800092710610e4,
    2.1213794301586595867e4, 5.3941960214247511077e3, 6.8718700749205790830e2,
    4.2313330701600911252e1, 1.0)
_TAIL_TOP = (
    7.74545014278341407640e-4, 2.27238449892691845833e-2, 2.41780725177450611770e-1,
    1.27045825245236838258, 3.64784832476320460504, 5.76949722146069140550,
    4.63033784615654529590, 1.42343711074968357734)
_TAIL_BOTTOM = (
    1.05075007164441684324e-9, 5.47593808499534494600e-4, 1.51986665636164571966e-2,
    1.48103976427480074590e-1, 6.89767334985100004550e-1, 1.67638483018380384940,
    2.05319162663775882187, 1.0)
_FAR_TOP = (
    2.01033439929228813265e-7, 2.71155556874348757815e-5, 1.24266094738807843860e-3,
    2.65321895265761230930e-2, 2.96560571828504891230e-1, 1.78482653991729133580,
    5.46378491116411436990, 6.65790464350110377720)
_FAR_BOTTOM = (
    2.04426310338993978564e-15, 1.42151175831644588870e-7, 1.84631831751005468180e-5,
    7.86869131145613259100e-4, 1.48753612908506148525e-2, 1.36929880922735805310e-1,
    5.99832206555887937690e-1, 1.0)
# fmt: on
_CENTRE_WIDTH = 0.425
_BATCH = 2048
_SQRT_2_PI = 2.5066282746310002


@inlined
def _central(p: float) -> float:
    q = p - 0.5
    c = 0.180625 - q * q
    return q * polynomial(_CENTRE_TOP, c) / polynomial(_CENTRE_BOTTOM, c)


@inlined
def _tail(p: float) -> float:
    r = np.sqrt(-log(min(p, 1.0 - p)))
    far = r > 5.0
    top = polynomial(_FAR_TOP, r - 5.0) if far else polynomial(_TAIL_TOP, r - 1.6)
    bottom = polynomial(_FAR_BOTTOM, r - 5.0) if far else polynomial(_TAIL_BOTTOM, r - 1.6)
    return (-top if p < 0.5 else top) / bottom


@inlined
def quantile(p: float) -> float:
    """The z with probability ``p`` below it."""
    return _central(p) if abs(p - 0.5) <= _CENTRE_WIDTH else _tail(p)


@kernel
def _fill_quantile(values: Floats) -> None:
    """The few values in the tails are set aside, so that both formulas run as SIMD loops."""
    places, tails = np.empty(_BATCH + 1, np.uint64), np.empty(_BATCH + 1)
    for first in range(0, values.size, _BATCH):
        batch, count = values[first : first + _BATCH], np.uint64(0)
        for i in range(batch.size):
            places[count], tails[count] = i, batch[i]
            count += np.uint64(abs(batch[i] - 0.5) > _CENTRE_WIDTH)
        for i in range(batch.size):
            batch[i] = _central(batch[i])
        for i in range(count):
            tails[i] = _tail(tails[i])
        for i in range(count):
            batch[places[i]] = tails[i]


def quantile_each(probabilities: ArrayLike) -> Floats:
    return mapped(_fill_quantile, probabilities)


@kernel
def cdf(z: float) -> float:
    """The probability below ``z``, to about 1e-15 in absolute terms."""
    if not abs(z) <= 9.0:
        return 1.0 if z > 0 else 0.0 if z < 0 else z
    term, total, n = z, 0.0, 1
    while total + term != total:
        total += term
        n += 2
        term *= z * z / n
    return min(1.0, max(0.0, 0.5 + total * exp(-z * z / 2) / _SQRT_2_PI))
