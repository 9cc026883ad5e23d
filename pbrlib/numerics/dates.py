"""Anniversaries and durations, on arrays of dates."""

import numpy as np
from numpy.typing import ArrayLike

from pbrlib.numerics.types import Dates, Ints

DAY = np.timedelta64(1, "D")
_MANY = 1000


def as_dates(values: object) -> Dates:
    return np.asarray(values).astype("datetime64[D]")


def _converted(counts: Ints, unit: str, to: str) -> Ints:
    """NumPy's calendar is slow, so where many values lie close together it converts each only once."""
    counts = np.asarray(counts)
    first, last = (int(counts.min()), int(counts.max())) if counts.size > _MANY else (0, _MANY)
    if last - first >= counts.size:
        return counts.astype(f"datetime64[{unit}]").astype(f"datetime64[{to}]").astype(np.int64)
    each = np.arange(first, last + 1).astype(f"datetime64[{unit}]").astype(f"datetime64[{to}]")
    return np.asarray(each.astype(np.int64)[counts - first])


def _first_day(months: Ints) -> Dates:
    return _converted(months, "M", "D").astype("datetime64[D]")


def month_number(dates: Dates) -> Ints:
    """Months since January 1970."""
    return _converted(as_dates(dates).astype(np.int64), "D", "M")


def year_of(dates: Dates) -> Ints:
    return month_number(dates) // 12 + 1970


def day_of_month(dates: Dates) -> Ints:
    return days_between(_first_day(month_number(dates)), dates) + 1


def days_between(first: Dates, last: Dates) -> Ints:
    return (last - first).astype(np.int64)


def add_months(dates: Dates, months: ArrayLike) -> Dates:
    """The same day so many months on, or that month's last day where it is shorter."""
    own = month_number(dates)
    month = np.where(np.isnat(dates), 0, own) + np.asarray(months, dtype=np.int64)
    return as_dates(
        np.minimum(_first_day(month) + (dates - _first_day(own)), _first_day(month + 1) - DAY)
    )


def completed_months(issued: Dates, on: Dates) -> Ints:
    """How many monthly anniversaries fall after issue and on or before ``on``."""
    months = month_number(on) - month_number(issued)
    return np.asarray(months - (add_months(issued, months) > on), dtype=np.int64)
