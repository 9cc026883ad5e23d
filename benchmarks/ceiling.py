"""A bare shadow-account loop with no assets: as fast as a projection could hope to be."""

import numba
import numpy as np

from benchmarks.timing import seconds
from pbrlib.numerics.types import Floats

_POLICIES, _MONTHS = 1000, 600
_WIDTHS = (32, 64, 128, 256)


def _project(
    face: Floats, premium: Floats, q: Floats, growth: Floats, mortality: Floats, lapse: Floats
) -> Floats:
    """``q`` is by policy and month; the scenarios' three arrays are by month and lane."""
    outgo = np.zeros_like(growth)
    shadow, lives = np.empty(growth.shape[1]), np.empty(growth.shape[1])
    for p in range(len(face)):
        shadow[:], lives[:] = 0.0, 1.0
        own_face, paid = face[p], premium[p]
        for t in range(len(growth)):
            rate = q[p, t]
            for s in range(len(lives)):
                value = shadow[s] + 0.95 * paid
                value = (value - 1.1 * rate * max(own_face - value, 0.0)) * growth[t, s]
                alive = lives[s] if value >= 0.0 else 0.0
                deaths = alive * rate * mortality[t, s]
                outgo[t, s] += deaths * own_face - alive * paid
                shadow[s], lives[s] = value, (alive - deaths) * (1 - lapse[t, s])
    return outgo


def bare_rate() -> float:
    """Policy-scenario-months a second on one thread, at the tile width that suits it best."""
    draws, project = np.random.default_rng(0), numba.njit(error_model="numpy")(_project)
    face = draws.uniform(1e5, 1e6, _POLICIES)
    q = draws.uniform(1e-4, 1e-3, (_POLICIES, _MONTHS))

    def rate(width: int) -> float:
        paths = [
            draws.uniform(low, high, (_MONTHS, width))
            for low, high in ((1, 1.005), (0.9, 1.1), (0, 0.004))
        ]
        return q.size * width / seconds(lambda: project(face, face / 1000, q, *paths), 4)

    return max(map(rate, _WIDTHS))
