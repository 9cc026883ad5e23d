"""A calculation as named inputs and formulas, and its results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from pbrlib.reporting.explain.formulas import evaluator

MONEY, LIVES, RATE, PERCENT, WHOLE = "#,##0.00", "0.000000", "0.00000000", "0.000%", "0"


@dataclass(frozen=True)
class Given:
    """An input: one number, or one for each row."""

    name: str
    label: str
    value: ArrayLike
    style: str = MONEY
    taken_from: tuple[str, int] | None = None
    """The column and row of the table by policy year that it repeats."""

    @property
    def by_row(self) -> bool:
        return np.ndim(self.value) > 0


@dataclass(frozen=True)
class Worked:
    name: str
    label: str
    formula: str
    style: str = MONEY
    opening: float | None = None
    """Its value before the first row, where a formula looks back to it."""


Step = Given | Worked


@dataclass(frozen=True)
class Grid:
    """A row a period."""

    steps: Sequence[Step]
    backwards: bool = False
    """Whether it is worked from its last row, so that ``opening`` lies beyond that."""
    results: dict[str, list[float]] = field(default_factory=dict)

    @property
    def constants(self) -> list[Given]:
        return [step for step in self.steps if isinstance(step, Given) and not step.by_row]

    @property
    def inputs(self) -> list[Given]:
        return [step for step in self.steps if isinstance(step, Given) and step.by_row]

    @property
    def formulas(self) -> list[Worked]:
        return [step for step in self.steps if isinstance(step, Worked)]

    @property
    def rows(self) -> int:
        return int(np.size(self.inputs[0].value))

    def worked(self) -> "Grid":
        """With every column's results."""
        values = {own.name: float(np.asarray(own.value)) for own in self.constants}
        given = {own.name: np.asarray(own.value, dtype=np.float64).tolist() for own in self.inputs}
        formulas = [(own.name, evaluator(own.formula)) for own in self.formulas]
        carried = {own.name: own.opening for own in self.formulas if own.opening is not None}
        results = {name: [0.0] * self.rows for name, _ in formulas}
        prefix = "next." if self.backwards else "last."
        for row in range(self.rows)[:: -1 if self.backwards else 1]:
            values |= {prefix + name: value for name, value in carried.items()}
            values |= {name: column[row] for name, column in given.items()}
            for name, formula in formulas:
                values[name] = results[name][row] = float(formula(values))
            carried = {name: values[name] for name in carried}
        return Grid(self.steps, self.backwards, given | results)


def worked_in_turn(steps: Sequence[Step], known: Mapping[str, float]) -> dict[str, float]:
    """Of steps that are one number each."""
    values = dict(known)
    for step in steps:
        value = step.value if isinstance(step, Given) else evaluator(step.formula)(values)
        values[step.name] = float(np.asarray(value))
    return values
