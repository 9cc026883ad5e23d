"""A large delimited text, held by column, in which each distinct cell is stored once.

It gives the rows that the csv module gives, in a tenth of the time and the memory. Where the two
could differ, it declines.
"""

import csv
import io
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pcsv
from numpy.typing import NDArray

from pbrlib.numerics.types import Flags, Ints

Texts = NDArray[np.object_]
_MOST_UNEVEN = 1000


class ByColumn(Sequence[list[str]]):
    def __init__(self, columns: list[tuple[Ints, Texts]], uneven: dict[int, list[str]]) -> None:
        """Each column is its cells' positions among its texts. ``uneven`` rows have another width."""
        self._columns, self.uneven = columns, uneven
        even = np.ones(len(columns[0][0]) + len(uneven), dtype=bool)
        even[list(uneven)] = False
        self._even, self._place = even, np.cumsum(even) - 1

    def __len__(self) -> int:
        return len(self._even)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[i] for i in range(*at.indices(len(self)))]
        if not self._even[at]:
            return self.uneven[at % len(self)]
        return [texts[positions[self._place[at]]] for positions, texts in self._columns]

    @property
    def width(self) -> int:
        return len(self._columns)

    def with_a_cell(self, test: Callable[[str], object]) -> Flags:
        """By row."""
        found, even = np.zeros(len(self), dtype=bool), np.zeros(self._even.sum(), dtype=bool)
        for positions, texts in self._columns:
            if not even.all():
                even |= np.array([bool(test(text)) for text in texts], dtype=bool)[positions]
        found[self._even] = even
        found[list(self.uneven)] = [any(map(test, row)) for row in self.uneven.values()]
        return found

    def column(self, place: int, rows: Ints) -> Texts:
        cells = np.full(len(self), "", dtype=object)
        if place < self.width:
            positions, texts = self._columns[place]
            cells[self._even] = texts[positions]
        for at, row in self.uneven.items():
            cells[at] = "".join(row[place : place + 1])
        return cells[rows]


def by_column(text: str, delimiter: str, width: int) -> ByColumn | None:
    """``width`` is that of most rows."""
    # Only the csv module sees a quotation mark behind spaces, and keeps the spaces within one.
    spaced = text.startswith(" ") or any(f"{mark} " in text for mark in (delimiter, "\n", "\r"))
    if width < 2 or text.startswith("\ufeff") or ('"' in text and spaced):
        return None
    uneven: dict[int, list[str]] = {}

    def keep(row: Any) -> str:
        lines = io.StringIO(row.text, newline="")
        uneven[row.number - 1] = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        return "skip" if len(uneven) <= _MOST_UNEVEN else "error"

    names = [str(place) for place in range(width)]
    # A last row of our own is lost if a quotation mark is left open. No text holds its character.
    last = "\n" * (not text.endswith(("\n", "\r"))) + delimiter.join("\0" * width)
    try:
        table = pcsv.read_csv(
            pa.BufferReader(text.encode() + last.encode()),
            pcsv.ReadOptions(use_threads=False, column_names=names),
            pcsv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=keep,
            ),
            pcsv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) < 2 or table.columns[0][-1].as_py() != "\0":
        return None
    columns = []
    for cells in table.slice(0, len(table) - 1).columns:
        coded = pc.dictionary_encode(
            pc.utf8_ltrim(cells, " ") if spaced else cells
        ).combine_chunks()
        if (pc.max(pc.binary_length(coded.dictionary)).as_py() or 0) >= csv.field_size_limit():
            return None
        columns.append((coded.indices.to_numpy(), coded.dictionary.to_numpy(zero_copy_only=False)))
    return ByColumn(columns, uneven)
