"""Treasury yields from three Cox-Ingersoll-Ross factors, a shift and a fractional floor.

The form and the floor's constants are those of Conning's 2025 technical notes on the NAIC's
generator. The factors' parameters are not: see :mod:`pbrlib.scenarios.stand_in`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pbrlib.frames.market import TENOR_YEARS
from pbrlib.numerics.elementary import exp, exp_each, log, log_each
from pbrlib.numerics.jit import inlined, kernel
from pbrlib.numerics.types import Floats

TERMS = np.array([0.25, *(np.arange(1, 61) / 2)])
"""In years: three months, then every coupon date."""
_PLACES = np.searchsorted(TERMS, TENOR_YEARS)
# The floor starts at the first rate, and gives 0 at the second. Its slope is least there.
_THRESHOLD, _AT_ZERO, _FAR_BELOW, _FRACTION = 0.004, -0.024, -0.0655, 0.2
_LEAST_FRACTION = _THRESHOLD / (_THRESHOLD - _AT_ZERO)
# Three smooth loadings hardly tell the factors apart, so each is drawn a little to its mean.
_PULL, _SWEEPS = 0.01, 3000


class Factor(NamedTuple):
    kappa: float
    theta: float
    """Bonds are priced as though it drifted by theta - kappa x."""
    sigma: float
    speed: float
    mean: float
    """It does drift by speed (mean - x)."""


class Curves(NamedTuple):
    """How the factors give spot rates, by term."""

    constant: Floats
    loadings: Floats
    """By factor first."""
    misfit: Floats
    """By month from 0: the integral of the shift that fits the starting curve."""
    start: Floats
    """The factors on the starting date."""


@inlined
def floored(spot: float) -> float:
    above = max(min(spot, _THRESHOLD) - _AT_ZERO, 0.0) / (_THRESHOLD - _AT_ZERO)
    below = max(_AT_ZERO - max(spot, _FAR_BELOW), 0.0) / (_AT_ZERO - _FAR_BELOW)
    fraction = _LEAST_FRACTION + (above + below) * (_FRACTION - _LEAST_FRACTION)
    return max(spot, _THRESHOLD + fraction * (spot - _THRESHOLD))


@kernel
def _unfloored(spots: Floats) -> Floats:
    found = spots.copy()
    for i in np.flatnonzero(spots < _THRESHOLD):
        low, high = -1.0, _THRESHOLD
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if floored(middle) < spots[i] else (low, middle)
        found[i] = high
    return found


@kernel
def _spots(par: Floats) -> Floats:
    """Continuously compounded, from par yields at ``TERMS``. A bill is a bond half way to maturity."""
    spots, annuity = np.empty(len(par)), 0.0
    spots[0] = 4 * log((1 + par[0] / 2) / (1 + par[0] / 4))
    for i in range(1, len(par)):
        price = (1 - par[i] / 2 * annuity) / (1 + par[i] / 2)
        spots[i], annuity = -log(price) / TERMS[i], annuity + price
    return spots


@kernel
def _best_fit(loadings: Floats, wanted: Floats, means: Floats) -> Floats:
    """Least squares with no factor negative, a factor at a time."""
    state = means.copy()
    left = wanted - loadings[0] * state[0] - loadings[1] * state[1] - loadings[2] * state[2]
    for _ in range(_SWEEPS):
        for k in range(len(state)):
            along, size = _PULL * (means[k] - state[k]), _PULL
            for i in range(len(left)):
                along += loadings[k, i] * left[i]
                size += loadings[k, i] * loadings[k, i]
            step = max(along / size, -state[k])
            state[k] += step
            left -= step * loadings[k]
    return state


def affine(factors: Sequence[Factor], shift: float) -> tuple[Floats, Floats]:
    """The constant and the loadings of ``Curves``."""
    constant, loadings = np.full(len(TERMS), shift), []
    for kappa, theta, sigma, *_ in factors:
        gamma = math.sqrt(kappa * kappa + 2 * sigma * sigma)
        grown = exp_each(gamma * TERMS) - 1
        under = (gamma + kappa) * grown + 2 * gamma
        inside = log_each(2 * gamma / under) + (gamma + kappa) * TERMS / 2
        constant -= 2 * theta / (sigma * sigma) * inside / TERMS
        loadings.append(2 * grown / under / TERMS)
    return constant, np.array(loadings)


def _linear(at: Floats, points: Floats, values: Floats) -> Floats:
    """Between the points, and level beyond the last. NumPy's own may fuse its multiplication."""
    right = np.clip(np.searchsorted(points, at), 1, len(points) - 1)
    share = np.minimum((at - points[right - 1]) / (points[right] - points[right - 1]), 1.0)
    return np.asarray(values[right - 1] + share * (values[right] - values[right - 1]))


def fitted_to(curve: Floats, factors: Sequence[Factor], shift: float) -> Curves:
    """The curves that start from these ten par yields."""
    constant, loadings = affine(factors, shift)
    wanted = _unfloored(_spots(_linear(TERMS, np.array(TENOR_YEARS), curve))) - constant
    start = _best_fit(loadings, wanted, np.array([own.mean for own in factors]))
    for value, loading in zip(start, loadings, strict=True):
        wanted = wanted - value * loading
    by_term = np.append(0.0, wanted * TERMS)
    misfit = _linear(np.arange(12 * TERMS[-1] + 1) / 12, np.append(0.0, TERMS), by_term)
    return Curves(constant, loadings, misfit, start)


@kernel
def _walk(factor: Factor, start: float, shocks: Floats) -> Floats:
    path = np.empty((len(shocks), shocks.shape[1] + 1))
    kept = exp(-factor.speed / 12)
    for s in range(len(shocks)):
        path[s, 0] = x = start
        for t in range(shocks.shape[1]):
            noise = factor.sigma * math.sqrt(x / 12) * shocks[s, t]
            path[s, t + 1] = x = max(factor.mean + kept * (x - factor.mean) + noise, 0.0)
    return path


def factor_paths(factors: Sequence[Factor], start: Floats, shocks: Sequence[Floats]) -> Floats:
    """By factor, scenario and month from 0."""
    own = zip(factors, start.tolist(), shocks, strict=True)
    return np.array([_walk(factor, x, np.ascontiguousarray(z)) for factor, x, z in own])


@kernel
def par_yields(curves: Curves, states: Floats, first_month: int) -> Floats:
    """By scenario, month and tenor, from the factors' values by factor, scenario and month."""
    yields = np.empty((states.shape[1], states.shape[2], len(_PLACES)))
    base, prices, last = np.empty(len(TERMS)), np.empty(len(TERMS)), len(curves.misfit) - 1
    one, two, three = curves.loadings[0], curves.loadings[1], curves.loadings[2]
    for t in range(states.shape[2]):
        now = first_month + t
        for i in range(len(TERMS)):
            then = min(now + int(12 * TERMS[i]), last)
            base[i] = (
                curves.constant[i]
                + (curves.misfit[then] - curves.misfit[min(now, last)]) / TERMS[i]
            )
        for s in range(states.shape[1]):
            x, y, z = states[0, s, t], states[1, s, t], states[2, s, t]
            for i in range(len(TERMS)):
                prices[i] = exp(
                    -TERMS[i] * floored(base[i] + x * one[i] + y * two[i] + z * three[i])
                )
            yields[s, t, 0] = 4 * (1 - prices[0]) / (2 * prices[0] - 1)
            annuity, tenor = 0.0, 1
            for i in range(1, len(TERMS)):
                annuity += prices[i]
                if i == _PLACES[tenor]:
                    yields[s, t, tenor], tenor = 2 * (1 - prices[i]) / annuity, tenor + 1
    return yields
