"""The measure by which the Academy's picking tool ranks interest scenarios."""

import numpy as np

from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.rates import TWENTY_YEAR

_MONTHS = 360


def significance(yields: Floats) -> Floats:
    """By scenario: the root of the sum of squared discount factors at the 20-year yield."""
    squared = power_each(1 + yields[:, 1 : _MONTHS + 1, TWENTY_YEAR] / 2, -1 / 3)
    return np.asarray(np.sqrt(sum_along(np.asarray(np.cumprod(squared, axis=1)))))
