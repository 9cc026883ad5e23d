"""How fast a pool of residential mortgages prepays."""

from typing import NamedTuple

import numpy as np

from pbrlib.numerics.jit import inlined
from pbrlib.numerics.types import Floats
from pbrlib.settings.options import Prepayment

PSA_RAMP_MONTHS = 30
_FASTEST_OF_ALL = 0.95


class Speeds(NamedTuple):
    """As in :class:`~pbrlib.settings.options.Prepayment`."""

    slowest: float
    fastest: float
    midpoint: float
    width: float


def speeds_of(model: Prepayment) -> Speeds:
    return Speeds._make(float(getattr(model, name)) for name in Speeds._fields)


def seasoning(age: int, months: int) -> Floats:
    """The PSA's ramp, from loans of this age: a thirtieth more in each of their first 30 months."""
    return np.clip((age + 1 + np.arange(months)) / PSA_RAMP_MONTHS, 0.0, 1.0)


@inlined
def _twelfth_root(x: float) -> float:
    """From 0.05 to 1, within 1e-8, and to rounding above a half: a series, then a step of Halley's."""
    cube = np.sqrt(np.sqrt(x))
    d = 1 - cube
    y = 1 - d * (1 / 3 + d * (1 / 9 + d * (5 / 81 + d * (10 / 243 + d * (22 / 729)))))
    return float(y * (y * y * y + 2 * cube) / (2 * y * y * y + cube))


@inlined
def monthly_prepayment(speeds: Speeds, scale: float, saving: float) -> float:
    """The single monthly mortality. ``saving`` is the loans' rate less the market's."""
    x = (saving - speeds.midpoint) * (1 / speeds.width)
    way = 0.5 + 0.5 * x / np.sqrt(1 + x * x)
    yearly = scale * (speeds.slowest + (speeds.fastest - speeds.slowest) * way)
    return 1 - _twelfth_root(1 - min(yearly, _FASTEST_OF_ALL))
