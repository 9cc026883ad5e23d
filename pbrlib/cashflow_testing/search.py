"""The smallest pop, up or down, that exhausts ending surplus (the par paper, Section VII.B).

Shocks are tried many at a time, as the lanes of one tile: a coarse grid, then a fine one across
each first change of sign, and a straight line between its two nearest points.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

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


class _Bracket(NamedTuple):
    """Surplus is not negative at the nearer shock, and is at the farther."""

    ends: tuple[float, float]
    values: tuple[float, float]

    def crossing(self) -> float:
        (near, far), (before, after) = self
        return round(near + (far - near) * before / (before - after), 1) + 0.0


def _first_bracket(shocks: Sequence[float], values: Sequence[float]) -> _Bracket:
    i = next(i for i, value in enumerate(values) if value < 0)
    return _Bracket((shocks[i - 1], shocks[i]), (values[i - 1], values[i]))


def _narrowed(
    brackets: Mapping[tuple[str, str], _Bracket], evaluate: Callable[[Floats], Values]
) -> dict[tuple[str, str], _Bracket]:
    spans = sorted({bracket.ends for bracket in brackets.values()})
    points = np.array([np.linspace(*ends, _LANES // len(spans) + 2) for ends in spans])
    found, narrowed = evaluate(points[:, 1:-1].ravel()), {}
    for (name, way), (ends, (before, after)) in brackets.items():
        row = spans.index(ends)
        between = found[name].reshape(len(spans), -1)[row].tolist()
        narrowed[name, way] = _first_bracket(points[row].tolist(), [before, *between, after])
    return narrowed


def smallest_shocks(
    grid: Floats, coarse: Values, evaluate: Callable[[Floats], Values], passes: int = 1
) -> dict[str, dict[str, Any]]:
    """For each block. A shock is 0 where level rates exhaust surplus, and None where none does."""
    outward = {"down": slice(_STEPS, None, -1), "up": slice(_STEPS, None)}
    found: dict[str, dict[str, Any]] = {}
    brackets = {}
    for name, values in coarse.items():
        tried = [[rounded(size), rounded(value)] for size, value in zip(grid, values, strict=True)]
        found[name] = {"down": None, "up": None, "tried": tried}
        for way, side in outward.items():
            if values[_STEPS] < 0:
                found[name][way] = 0.0
            elif (values[side] < 0).any():
                brackets[name, way] = _first_bracket(grid[side].tolist(), values[side].tolist())
    for _ in range(passes if brackets else 0):
        brackets = _narrowed(brackets, evaluate)
    for (name, way), bracket in brackets.items():
        found[name][way] = bracket.crossing()
    return found
