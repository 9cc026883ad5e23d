"""From single lives' rates to a policy's: ratings, flat extras and second lives."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pbrlib.frames.lives import optional, second_lives
from pbrlib.frames.riders import flat_extras
from pbrlib.numerics.types import Floats

Single = Callable[[pd.DataFrame], Floats]
"""Standard lives' rates, by policy year less one."""


def _last_death(first: Floats, second: Floats) -> Floats:
    """Of two independent lives, taken as one from issue: no first death is known."""
    a, b = (np.cumprod(1 - np.nan_to_num(own, nan=1.0), axis=1) for own in (first, second))
    closing = a + b - a * b
    opening = np.hstack([np.ones((len(a), 1)), closing[:, :-1]])
    rates = 1 - np.divide(closing, opening, out=np.zeros_like(a), where=opening > 0)
    return np.where(np.isnan(first) & np.isnan(second), np.nan, np.maximum(rates, 0.0))


def contract_rates(
    lives: pd.DataFrame, single: Single, *, rated: bool = True, survivor: bool = False
) -> Floats:
    """The rate at which each policy becomes a claim. With ``survivor``, a first death counts."""

    def of(own: pd.DataFrame) -> Floats:
        rating = own["mortality_rating"].to_numpy()[:, None] if rated else 1.0
        return np.asarray(np.minimum(single(own) * rating, 1.0))

    first, joint = of(lives), optional(lives, "joint", "")[:, None]
    if (joint == "").all():
        return first
    second, last = of(second_lives(lives)), joint == "last_to_die"
    both = np.where(last, _last_death(first, second), first + second - first * second)
    died = optional(lives, "first_death", "")[:, None]
    left = np.where(
        np.isnan(both), np.nan, np.nan_to_num(np.where(died == "first", second, first), nan=1.0)
    )
    return np.where(joint == "", first, np.where(survivor & (died != ""), left, both))


def death_rates(lives: pd.DataFrame, single: Single, *, as_issued: bool = False) -> Floats:
    """3.C.1.f: with any table rating, and the extra deaths that a flat extra pays for."""
    rates = contract_rates(lives, single, survivor=not as_issued)
    return np.minimum(rates + flat_extras(lives), 1.0) if "flat_extra" in lives else rates
