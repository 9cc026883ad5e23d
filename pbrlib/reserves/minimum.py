"""The minimum reserve (VM-20 2.A), and its allocation to policies (2.C)."""

from dataclasses import dataclass

import numpy as np

from pbrlib.numerics.types import Floats


@dataclass(frozen=True)
class Minimum:
    reserve: float
    binding: str
    """``npr``, ``dr`` or ``sr``."""


def minimum_reserve(npr: float, deferred_premium: float, dr: float, sr: float) -> Minimum:
    excess = max(dr, sr) - (npr - deferred_premium)
    if excess <= 0:
        return Minimum(npr, "npr")
    return Minimum(npr + excess, "dr" if dr >= sr else "sr")


def allocated(amount: float, weights: Floats) -> Floats:
    """``amount`` in proportion to ``weights``, in whole cents that add up to it exactly."""
    running = np.cumsum(weights)
    cents = np.round(round(amount * 100) * (running / running[-1]))
    return np.diff(cents, prepend=0.0) / 100
