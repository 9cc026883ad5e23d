"""Anniversaries and durations, on arrays of dates."""

import numpy as np
from numpy.typing import ArrayLike

from pbrlib.numerics.types import Dates, Ints

DAY = np.timedelta64(1, "D")


def as_dates(values: object) -> Dates:
    return np.asarray(values).astype("datetime64[D]")


def month_number(dates: Dates) -> Ints:
    """Months since January 1970."""
    return dates.astype("datetime64[M]").astype(np.int64)


def year_of(dates: Dates) -> Ints:
    return month_number(dates) // 12 + 1970


def day_of_month(dates: Dates) -> Ints:
    return days_between(dates.astype("datetime64[M]").astype("datetime64[D]"), dates) + 1


def days_between(first: Dates, last: Dates) -> Ints:
    return (last - first).astype(np.int64)


def add_months(dates: Dates, months: ArrayLike) -> Dates:
    """The same day so many months on, or that month's last day where it is shorter."""
    month = (month_number(dates) + np.asarray(months, dtype=np.int64)).astype("datetime64[M]")
    last = (month + np.timedelta64(1, "M")).astype("datetime64[D]") - DAY
    return as_dates(
        np.minimum(month.astype("datetime64[D]") + (day_of_month(dates) - 1) * DAY, last)
    )


def completed_months(issued: Dates, on: Dates) -> Ints:
    """How many monthly anniversaries fall after issue and on or before ``on``."""
    months = month_number(on) - month_number(issued)
    return np.asarray(months - (add_months(issued, months) > on), dtype=np.int64)
