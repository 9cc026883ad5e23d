"""Patterns of shocks whose sum over n steps is so many standard errors, that is, a multiple of √n."""

import math

import numpy as np

from pbrlib.numerics.types import Floats

CREEP_YEARS = 20


def pop(steps: int) -> Floats:
    """One standard error at every step."""
    return np.asarray(np.diff(np.sqrt(np.arange(steps + 1.0))))


def creep(steps: int, over: int) -> Floats:
    """One standard error after ``over`` equal steps, then no more."""
    return np.where(np.arange(steps) < over, 1 / math.sqrt(over), 0.0)


def alternating(steps: int, run: int) -> Floats:
    """+1 for ``run`` steps, then -1 for as many, and so on."""
    return np.where(np.arange(steps) // run % 2 == 0, 1.0, -1.0)


def yearly(monthly: Floats) -> Floats:
    """Each year's shock: the sum of its twelve months' ÷ √12."""
    months = monthly.reshape(*monthly.shape[:-1], -1, 12)
    return np.asarray(np.cumsum(months, axis=-1)[..., -1] / math.sqrt(12))
