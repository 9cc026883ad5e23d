"""The smallest pop, up or down, that exhausts ending surplus (the par paper, Section VII.B).

Shocks are tried many at a time, as the lanes of one tile: a coarse grid, then a fine one across
each first change of sign, and a straight line between its two nearest points.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pbrlib.cashflow_testing.measures import rounded
from pbrlib.numerics.types import Floats

Values = Mapping[str, Floats]
"""For each block, the present value of ending surplus under each shock."""

_STEPS, _LANES = 24, 64


def coarse_grid(largest: float, starting_rate: float) -> Floats:
    """Basis points, lowest first, with 0 in the middle. Falls stop where the rate reaches zero."""
    steps = np.arange(1, _STEPS + 1) / _STEPS
    fall = min(largest, max(round(10_000 * starting_rate), 1))
    return np.concatenate([-fall * steps[::-1], [0.0], largest * steps])


def _first_negative(values: Floats) -> int | None:
    return int(np.argmax(values < 0)) if (values < 0).any() else None


def _crossing(shocks: Sequence[float], values: Floats) -> float:
    """The first value is not negative, and the last is."""
    i = int(np.argmax(values < 0))
    share = values[i - 1] / (values[i - 1] - values[i])
    return round(float(shocks[i - 1] + share * (shocks[i] - shocks[i - 1])), 1) + 0.0


def smallest_shocks(
    grid: Floats, coarse: Values, evaluate: Callable[[Floats], Values]
) -> dict[str, dict[str, Any]]:
    """For each block. A shock is 0 where level rates exhaust surplus, and None where none does."""
    outward = {"down": np.arange(_STEPS, -1, -1), "up": np.arange(_STEPS, len(grid))}
    found: dict[str, dict[str, Any]] = {}
    brackets: dict[tuple[int, int], list[tuple[str, str]]] = {}
    for name, values in coarse.items():
        tried = [[rounded(size), rounded(value)] for size, value in zip(grid, values, strict=True)]
        found[name] = {"down": None, "up": None, "tried": tried}
        for way, order in outward.items():
            if (step := _first_negative(values[order])) == 0:
                found[name][way] = 0.0
            elif step:
                brackets.setdefault((order[step - 1], order[step]), []).append((name, way))
    if not brackets:
        return found
    each = _LANES // len(brackets)
    points = np.array([np.linspace(grid[near], grid[far], each + 2) for near, far in brackets])
    fine = evaluate(points[:, 1:-1].ravel())
    for i, ((near, far), owners) in enumerate(brackets.items()):
        for name, way in owners:
            between = fine[name][i * each : (i + 1) * each]
            values = np.array([coarse[name][near], *between, coarse[name][far]])
            found[name][way] = _crossing(points[i], values)
    return found
