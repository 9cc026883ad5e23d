"""The discount factor behind a sale price, against mpmath."""

import mpmath
import numpy as np
import pytest

from pbrlib.assets.quotes import monthly_discount


@pytest.mark.parametrize(("least", "most", "within"), [(-0.2, 1.0, 1e-15), (1.0, 3.0, 1e-9)])
def test_a_month_s_discount_is_as_exact_as_it_says(least, most, within):
    with mpmath.workdps(30):
        for rate in np.linspace(least, most, 241).tolist():
            exact = 1 / mpmath.root(1 + mpmath.mpf(rate) / 2, 6)
            assert abs(monthly_discount(rate) - exact) < within
