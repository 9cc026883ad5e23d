"""The New York 7 and other shifts of today's curve (the par paper, Section V.A)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from pbrlib.frames.market import TENORS
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.funds import steady_fund_returns
from pbrlib.scenarios.sets import ScenarioSet, index_of
from pbrlib.settings.cft import CashFlowTesting
from pbrlib.settings.shifts import INVERTED, REGULATORY, Move, parse_shifts

PIVOT = TENORS.index("7y")
_INVERTED_MONTHS = slice(3, 12)


@dataclass(frozen=True)
class RatePath:
    name: str
    moves: tuple[Move, ...]
    floor: bool = False
    """No yield falls below half of where it started."""
    inverted: bool = False

    @property
    def regulatory(self) -> bool:
        return self.name in REGULATORY

    @property
    def direction(self) -> Literal["level", "rising", "falling"]:
        """Of the first move."""
        first = next((move.basis_points for move in self.moves if move.basis_points), 0.0)
        return "rising" if first > 0 else "falling" if first < 0 else "level"

    @property
    def words(self) -> str:
        moves = (
            f"{size:+g} for {years}" if years else f"{size:+g} now" for size, years in self.moves
        )
        return ", ".join([*moves, "level"])

    def shifts(self, months: int) -> Floats:
        """By month from 0, before any floor. A quarter of a year's move ends each quarter."""
        month = np.arange(months + 1)
        basis_points, begun = np.zeros(months + 1), 0
        for size, years in self.moves:
            made = np.clip(month // 3 - 4 * begun, 0, 4 * years) / 4 if years else month > 0
            basis_points += size * made
            begun += years
        return basis_points / 10_000

    def yields(self, curve: Floats, months: int) -> Floats:
        """By month from 0, and tenor."""
        curves = np.tile(curve, (months + 1, 1))
        if self.inverted:
            curves[_INVERTED_MONTHS] = 2 * curve[PIVOT] - curve
        curves += self.shifts(months)[:, None]
        return np.maximum(curves, np.minimum(curve / 2, curve)) if self.floor else curves


def shock(basis_points: float) -> RatePath:
    """A pop of any size, with no floor."""
    return RatePath(f"shock of {basis_points:+g}", (Move(basis_points, 1),))


def rate_paths(settings: CashFlowTesting) -> list[RatePath]:
    """The regulatory seven, level first; then the inverted pop-up and the user's own, if any."""
    paths = {name: RatePath(name, parse_shifts(text), True) for name, text in REGULATORY.items()}
    if settings.inverted_pop_up:
        paths[INVERTED] = replace(paths["pop_up"], name=INVERTED, inverted=True)
    for name, own in settings.scenarios.items():
        paths[name] = RatePath(name, parse_shifts(own.shifts), own.floor)
    return list(paths.values())


def path_set(paths: Sequence[RatePath], curve: Floats, months: int) -> ScenarioSet:
    yields = np.array([path.yields(curve, months) for path in paths])
    funds = steady_fund_returns(yields, np.zeros((len(paths), months)))
    return ScenarioSet(np.arange(1, len(paths) + 1), yields, funds, {}).smooth()


def path_index(paths: Sequence[RatePath]) -> pd.DataFrame:
    return index_of(("Interest", path.name, np.nan, np.nan, "") for path in paths)
