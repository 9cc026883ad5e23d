"""A plain bond's spread over Treasuries, from its fair value.

It is the bond's yield less the Treasury yield of the same term, both bond-equivalent. VM-20
9.F.2.b accepts market conventions for the option-adjusted spread, and a plain bond has no option.
"""

from datetime import date

import numpy as np
import pandas as pd

from pbrlib.frames.market import TENOR_YEARS
from pbrlib.numerics.dates import add_months, as_dates, completed_months, days_between
from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.types import Floats

_YIELDS = (-0.5, 2.0)
_HALVINGS = 60


def spreads_bp(bonds: pd.DataFrame, curve: Floats, today: date) -> Floats:
    """``fair_value`` is without accrued interest, as the annual statement reports it."""
    day, matures = as_dates(today), as_dates(bonds["maturity_date"])
    frequency = bonds["frequency"].to_numpy()
    period = (12 // frequency).astype(np.int64)
    coupons = completed_months(np.full(len(bonds), day), matures) // period + 1
    coupons -= add_months(matures, -period * (coupons - 1)) <= day
    following, last = (add_months(matures, -period * n) for n in (coupons - 1, coupons))
    wait = days_between(day, following) / days_between(last, following)
    coupon = bonds["coupon"].to_numpy() / frequency
    paid = bonds["fair_value"].to_numpy() / bonds["par"].to_numpy() + coupon * (1 - wait)

    def price(yields: Floats) -> Floats:
        v, value = 1 / (1 + yields / 2), 1 + coupon
        v = np.where(frequency == 2, v, power_each(v, 2 / frequency))
        for earlier in range(1, coupons.max(initial=0)):
            value = np.where(earlier < coupons, coupon + v * value, value)
        return np.asarray(value * power_each(v, wait))

    low, high = (np.full(len(bonds), bound) for bound in _YIELDS)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = price(middle) > paid
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    treasury = np.interp((coupons - 1 + wait) / frequency, TENOR_YEARS, curve)
    return np.asarray(np.round(10_000 * (low - treasury), 2))
