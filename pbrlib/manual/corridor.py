"""The cash value corridor of Internal Revenue Code section 7702(d)(2)."""

from itertools import pairwise

import numpy as np

from pbrlib.manual.mortality import LAST_AGE
from pbrlib.numerics.types import Floats

# The percentage at each age, falling by equal yearly steps between.
_PERCENTAGES = {
    0: 250,
    40: 250,
    45: 215,
    50: 185,
    55: 150,
    60: 130,
    65: 120,
    70: 115,
    75: 105,
    90: 105,
    95: 100,
}


def corridor_factors() -> Floats:
    """By attained age."""
    percent = np.full(LAST_AGE + 1, 100.0)
    for (first, high), (last, low) in pairwise(_PERCENTAGES.items()):
        percent[first:last] = high - (high - low) / (last - first) * np.arange(last - first)
    return np.asarray(percent / 100)
