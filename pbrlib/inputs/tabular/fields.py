"""The columns that an input file may have, and the typed table that is read from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pbrlib.errors import MOST_PER_CAUSE, Problem
from pbrlib.frames.findings import Finding
from pbrlib.settings.files import Unit

Kind = Literal["text", "code", "integer", "number", "date", "period_end"]
DOLLARS: tuple[Unit, ...] = ("dollars", "thousands")
RATE: tuple[Unit, ...] = ("decimal", "percent", "basis_points")
BASIS_POINTS: tuple[Unit, ...] = ("basis_points", "percent", "decimal")


@dataclass(frozen=True)
class Field:
    """A column of an input file."""

    name: str
    kind: Kind
    about: str = ""
    default: str | None = None
    """What a blank cell or a missing column reads as. None requires a value; "" allows none."""
    least: float | None = None
    most: float | None = None
    unique: bool = False
    codes: Mapping[str, str] = field(default_factory=dict)
    """Each of our codes, then its other spellings, separated by commas."""
    aliases: tuple[str, ...] = ()
    units: tuple[Unit, ...] = ()
    """Those that the file's units setting may give. The first is ours."""
    has_gaps: bool = False
    """A dash or #N/A means no value, as in a published table. Elsewhere a dash is zero."""
    ahead: bool = False
    """A date that has yet to come, so that a year of two digits is of this century."""

    @property
    def spellings(self) -> tuple[str, ...]:
        return self.name, *self.aliases


@dataclass(frozen=True)
class Table:
    """A typed frame, indexed by row number in its file."""

    file: str
    frame: pd.DataFrame
    headers: Mapping[str, str]
    """The file's own name for each of our columns that it has."""
    notes: list[str]
    unread: Sequence[str] = ()
    """The file's columns that hold data and were not read."""
    spare: Sequence[str] = ()
    """All of the file's columns that are none of ours."""
    doubts: Sequence[Problem] = ()
    """Values with a second reading. They are errors from format 2 of the settings."""
    findings: Sequence[Finding] = ()

    def problems(self, bad: ArrayLike, column: str, message: str) -> list[Problem]:
        """A problem for each row flagged. ``message`` may name the row's columns in braces."""
        if not len(places := np.flatnonzero(np.asarray(bad, dtype=bool))):
            return []
        rows = self.frame.iloc[places[:MOST_PER_CAUSE]]
        return [
            Problem(
                message.format_map({name: _shown(value) for name, value in record.items()}),
                self.file,
                row,
                self.headers.get(column, column),
                _shown(record[column]),
            )
            for row, record in zip(rows.index, rows.to_dict("records"), strict=True)
        ]


def _shown(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def literal(text: str) -> str:
    """``text`` made safe to stand in a message for :meth:`Table.problems`."""
    return text.replace("{", "{{").replace("}", "}}")


def repeated(table: Table, key: Sequence[str]) -> list[Problem]:
    message = f"this {' and '.join(key)} appears in an earlier row too"
    return table.problems(table.frame.duplicated(list(key)), key[-1], message)
