"""A set of scenarios in memory, and as rows of a file."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import pandas as pd

from pbrlib.errors import InputError, Problem
from pbrlib.frames.market import YIELD_COLUMNS
from pbrlib.manual.modeled import DETERMINISTIC_SCENARIO
from pbrlib.numerics.types import Floats, Ints

FUNDS = ("US", "INTL", "SMALL", "AGGR", "MONEY", "ITGVT", "LTCORP", "FIXED", "BALANCED")
FUND_COLUMNS = tuple(f"fund_{fund.lower()}" for fund in FUNDS)
BLOCK = 50
"""The scenarios that are made, read or written at a time."""
INDEX_COLUMNS = ["scenario", "risk", "pattern", "percentile", "weight", "level"]


class Crediting(IntEnum):
    """What an indexed account earns in a scenario."""

    PATH = 0
    """By the index's path (7.F.4.b)."""
    COST = 1
    """In the DR: what its options cost (7.F.4.a)."""
    MEAN = 2
    """In a smooth path, which stands for many: the mean credit of years that scatter about it."""


@dataclass(frozen=True)
class ScenarioSet:
    """Every array is by scenario, then month from 0, the valuation date."""

    numbers: Ints
    yields: Floats
    """Bond-equivalent Treasury yields at the end of the month, by tenor."""
    funds: Floats
    """Total returns during the month, by fund. Month 0 has none."""
    ratios: Mapping[str, Floats]
    """Actual-to-tabular ratios during the month, by risk. Month 0 holds 1."""
    family: str = ""
    """``sr`` or ``sert``, for the valuation's own sets, which a vendor may have run."""
    crediting: Crediting = Crediting.PATH

    @property
    def labels(self) -> list[str]:
        return [f"{self.family}:{number}" for number in self.numbers]

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def months(self) -> int:
        return int(self.yields.shape[1]) - 1

    def __getitem__(self, rows: slice | Ints) -> "ScenarioSet":
        ratios = {name: values[rows] for name, values in self.ratios.items()}
        own = self.numbers[rows], self.yields[rows], self.funds[rows]
        return ScenarioSet(*own, ratios, self.family, self.crediting)

    def only(self, number: int) -> "ScenarioSet":
        row = int(np.flatnonzero(self.numbers == number)[0])
        return self[row : row + 1]

    def for_the_dr(self) -> "ScenarioSet":
        """Of the exclusion test's set."""
        return replace(self.only(DETERMINISTIC_SCENARIO), crediting=Crediting.COST)

    def smooth(self) -> "ScenarioSet":
        return replace(self, crediting=Crediting.MEAN)

    def economic(self) -> "ScenarioSet":
        """The same scenarios with no other risk."""
        return replace(self, ratios={})

    def require_funds(self, funds: Iterable[str], file: str) -> None:
        for fund in sorted(funds):
            if np.isnan(self.funds[:, :, FUNDS.index(fund)]).any():
                message = "these scenarios lack a fund that the investment strategy or a plan needs"
                raise InputError(Problem(message, file, value=fund))

    def columns(self) -> dict[str, Floats | Ints]:
        """The columns of a scenario file."""
        return {
            "scenario": np.repeat(self.numbers, self.months + 1),
            "month": np.tile(np.arange(self.months + 1, dtype=np.int64), len(self)),
            **{name: self.yields[:, :, i].ravel() for i, name in enumerate(YIELD_COLUMNS)},
            **{name: self.funds[:, :, i].ravel() for i, name in enumerate(FUND_COLUMNS)},
            **{name: values.ravel() for name, values in sorted(self.ratios.items())},
        }


def numbered(yields: Floats, funds: Floats) -> ScenarioSet:
    """From 1, and with no other risk."""
    return ScenarioSet(np.arange(1, len(yields) + 1), yields, funds, {})


def joined(blocks: Iterable[ScenarioSet]) -> ScenarioSet:
    parts = list(blocks)
    return ScenarioSet(
        np.concatenate([part.numbers for part in parts]),
        np.concatenate([part.yields for part in parts]),
        np.concatenate([part.funds for part in parts]),
        {name: np.concatenate([part.ratios[name] for part in parts]) for name in parts[0].ratios},
        parts[0].family,
        parts[0].crediting,
    )


def batched(blocks: Iterable[ScenarioSet], size: int) -> Iterator[ScenarioSet]:
    """The blocks joined into sets of at least ``size``, but for the last."""
    parts: list[ScenarioSet] = []
    for block in blocks:
        parts.append(block)
        if sum(map(len, parts)) >= size:
            yield joined(parts)
            parts = []
    if parts:
        yield joined(parts)


def index_of(rows: Iterable[tuple[str, str, float, float, str]]) -> pd.DataFrame:
    """An index file's rows, numbered from 1."""
    numbered = [(number, *row) for number, row in enumerate(rows, 1)]
    return pd.DataFrame(numbered, columns=INDEX_COLUMNS)
