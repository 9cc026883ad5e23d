"""Iterating starting assets into the collar (VM-20 7.D).

The DR and the SR each start from their own amount. Each rises by less than its starting assets
do, so the greater of the two is also the one amount that would serve for both together.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from pbrlib.errors import ConvergenceError
from pbrlib.manual.modeled import COLLAR
from pbrlib.numerics.solve import RootSearch

T = TypeVar("T")

# Well inside the collar, so that where the iteration stops hardly moves the reserve.
_TOLERANCE = 0.0005
HALF_A_CENT = 0.005
# How far from the solution a slope is measured, as shares of it: clear of any jump, yet local.
_NEAREST, _USUAL, _FARTHEST = 0.001, 0.005, 0.01


class Step(NamedTuple):
    starting_assets: float
    reserve: float
    """Net of the PIMR."""


class Iteration:
    """Tries starting assets until they are the reserve, before the PIMR, that they give."""

    def __init__(self, first: float, pimr: float) -> None:
        self.pimr = pimr
        self.steps: list[Step] = []
        self._root = RootSearch(first, "The iteration of starting assets", largest_jump=COLLAR / 2)

    @property
    def amount(self) -> float:
        """The starting assets to try next."""
        return self._root.x

    @amount.setter
    def amount(self, better: float) -> None:
        self._root.x = better

    def settles_at(self, reserve: float) -> bool:
        """Take the reserve that ``amount`` gives. Unless the two agree, ``amount`` moves on."""
        amount = self.amount
        self.steps.append(Step(amount, reserve - self.pimr))
        tolerance = max(_TOLERANCE * abs(amount - self.pimr), HALF_A_CENT)
        return self._root.settles_at(reserve - amount, tolerance)


def into_collar(
    reserve_from: Callable[[float], tuple[float, T]], first: float, pimr: float
) -> tuple[list[Step], T]:
    """A whole iteration. ``reserve_from`` also returns whatever is wanted from its last step."""
    iteration = Iteration(first, pimr)
    while True:
        reserve, detail = reserve_from(iteration.amount)
        if iteration.settles_at(reserve):
            return iteration.steps, detail


def neighbour(steps: Sequence[Step]) -> float:
    """Starting assets near the last step's, for a slope: those of an earlier step, if one will do."""
    solution = steps[-1].starting_assets
    size = max(abs(solution), 1.0)
    near = [
        step.starting_assets
        for step in steps
        if _NEAREST * size <= abs(step.starting_assets - solution) <= _FARTHEST * size
    ]
    return min(near, key=lambda amount: abs(amount - solution), default=solution + _USUAL * size)


def damping(solution: Step, near: Step) -> float:
    """How many times smaller an error in the reserve is once starting assets are solved again.

    They solve A = R(A). Where R is off by e, the solution is off by d = e + R' d, or e ÷ (1 - R').
    """
    slope = (near.reserve - solution.reserve) / (near.starting_assets - solution.starting_assets)
    if slope >= 1:
        raise ConvergenceError(
            f"At {solution.starting_assets:,.0f} the reserve rises as fast as its starting assets, "
            "so they do not determine it"
        )
    return 1 - slope


def within_collar(assets_less_pimr: float, modeled: float, net_npr: float) -> bool:
    """7.D.3, for all segments together."""
    lowest, highest = modeled - COLLAR * abs(modeled), max((1 + COLLAR) * modeled, net_npr, 0.0)
    return lowest - 0.1 <= assets_less_pimr <= highest + 0.1
