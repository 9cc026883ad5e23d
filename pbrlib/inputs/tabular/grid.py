"""Any tabular file as a grid of text under a header: delimited text, Excel or Parquet."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import numpy as np

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.inputs.tabular.large import ByColumn, Texts, by_column
from pbrlib.inputs.tabular.totals import HINT, totals_among
from pbrlib.numerics.types import Flags, Ints
from pbrlib.settings.files import Reading
from pbrlib.text.decoding import content_of, decode, needs_a_guess
from pbrlib.text.names import folded
from pbrlib.text.sheets import WORKBOOK_MARKS, Rows, parquet_rows, workbook_rows

Required = Sequence[Collection[str]]
"""For each column that a file must have, the names that it may go by."""

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50
_ROWS_NAMED = 10
_GROUP_ROWS = 3
LARGE = 500_000
"""Characters."""


@dataclass(frozen=True)
class Grid:
    file: str
    header: list[str]
    columns: list[Texts]
    rows: Ints
    """Each record's row number, as a spreadsheet would show it."""
    header_row: int = 1
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    title: str = ""
    """All the text above the header."""
    totals: Mapping[int, list[str]] = field(default_factory=dict)
    """The rows that are no records, by their numbers."""
    sheet: str | None = None
    sheets_passed_over: Sequence[str] = ()
    """Those that hold something, where the settings name no sheet."""

    def places(self, heading: str) -> list[int]:
        """The columns of this name: as it is written, or else with any case and punctuation."""
        exact = [i for i, own in enumerate(self.header) if own == heading.strip()]
        name = folded(heading)
        return exact or [i for i, own in enumerate(self.header) if name and folded(own) == name]

    def label(self, place: int) -> str:
        return self.header[place] or f"column {place + 1}"

    def without(self, headings: Collection[str]) -> "Grid":
        """With these columns emptied of name and content, so that the rest keep their places."""
        gone = {place for heading in headings for place in self.places(heading)}
        empty = np.full(len(self.rows), "", dtype=object)
        return replace(
            self,
            header=["" if i in gone else name for i, name in enumerate(self.header)],
            columns=[empty if i in gone else cells for i, cells in enumerate(self.columns)],
        )


def _matches(row: Sequence[str], wanted: Collection[str]) -> int:
    return sum(folded(cell) in wanted for cell in row)


def _best_match(rows: Rows, wanted: Collection[str]) -> int:
    return max((_matches(row, wanted) for row in rows[:_HEADER_WITHIN]), default=0)


def split(text: str, delimiter: str, name: str, most: int | None = None) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        return list(islice(reader, most))
    except csv.Error as error:
        message = f"cannot be split into columns ({error}); is a quotation mark left open?"
        raise InputError(Problem(message, name, reader.line_num)) from None


def _is_whole(rows: Rows, required: Required) -> bool:
    spellings = [set(map(folded, names)) for names in required]
    headers = (set(map(folded, row)) for row in rows[:_HEADER_WITHIN])
    return bool(required) and any(all(row & names for names in spellings) for row in headers)


def _sheet(
    sheets: Mapping[str, Rows], name: str, wanted: Collection[str], required: Required
) -> str:
    """The only one with every required column. Where none has, the one that comes nearest."""
    scores = {title: _best_match(rows, wanted) for title, rows in sheets.items()}
    found = [title for title, rows in sheets.items() if _is_whole(rows, required)]
    found = found or [title for title, score in scores.items() if score == max(scores.values())]
    if len(found) != 1:
        message = "more than one sheet could be meant, and only one is read. Join them, or "
        raise InputError(Problem(f"{message}set sheet to one of: {', '.join(found)}", name))
    return found[0]


def _qualified(header: list[str], above: Rows) -> list[str]:
    """Where names repeat under rows of group names, each takes its groups': Male Tobacco."""
    names = list(header)
    for row in reversed(above[-_GROUP_ROWS:]):
        group, counts = "", Counter(names)
        for i, own in enumerate(names):
            group = "".join(row[i : i + 1]).strip() or group
            names[i] = f"{group} {own}".strip() if own and counts[own] > 1 else own
    filled = [name for name in names if name]
    return names if len(set(filled)) == len(filled) else header


def totals_note(name: str, rows: Collection[int]) -> list[str]:
    if len(rows) < 2:
        return [f"{name}: row {row} is a totals line, and is not read as a record." for row in rows]
    numbers = ", ".join(map(str, islice(rows, _ROWS_NAMED)))
    numbers += f" and {len(rows) - _ROWS_NAMED:,} more" * (len(rows) > _ROWS_NAMED)
    return [f"{name}: rows {numbers} are totals lines, and are not read as records."]


def _rows(text: str, delimiter: str, name: str, most: int | None) -> Rows | ByColumn:
    if most is None and len(text) > LARGE:
        widths = Counter(map(len, split(text[:LARGE], delimiter, name, 4 * _HEADER_WITHIN)))
        if (rows := by_column(text, delimiter, widths.most_common(1)[0][0])) is not None:
            return rows
    return split(text, delimiter, name, most)


def _with_a_cell(rows: Rows | ByColumn, test: Callable[[str], object]) -> Flags:
    if isinstance(rows, ByColumn):
        return rows.with_a_cell(test)
    return np.array([any(map(test, row)) for row in rows], dtype=bool)


def _columns(rows: Rows | ByColumn, kept: Ints, width: int) -> tuple[list[Texts], list[int]]:
    """And the rows that have something beyond them."""
    if isinstance(rows, ByColumn):
        widest = max([rows.width, *map(len, rows.uneven.values())])
        beyond = (rows.column(place, kept) for place in range(width, widest))
        over = {int(kept[i]) for own in beyond for i in np.flatnonzero(own != "") if own[i].strip()}
        return [rows.column(place, kept) for place in range(width)], sorted(over)
    cells = np.full((len(kept), width), "", dtype=object)
    for position, i in enumerate(kept.tolist()):
        cells[position, : min(width, len(rows[i]))] = rows[i][:width]
    return list(cells.T), [i for i in kept.tolist() if "".join(rows[i][width:]).strip()]


def _under_header(
    rows: Rows | ByColumn, name: str, wanted: Collection[str], delimiter: str | None
) -> Grid:
    filled = np.flatnonzero(_with_a_cell(rows, str.strip))
    if not len(filled):
        raise InputError(Problem("the file is empty", name))
    top = max(filled[:_HEADER_WITHIN].tolist(), key=lambda i: _matches(rows[i], wanted))
    header = _qualified([cell.strip() for cell in rows[top]], rows[:top])
    while not header[-1]:
        header.pop()
    width, under = len(header), filled[filled > top]
    hinted = under[_with_a_cell(rows, HINT.search)[under]].tolist()
    totals = {i + 1: rows[i] for i in totals_among(rows, under.tolist(), header, hinted)}
    kept, notes = under[~np.isin(under + 1, list(totals))], totals_note(name, totals)
    problems = Problems(
        Problem("this column appears twice", name, top + 1, column)
        for column, count in Counter(header).items()
        if count > 1 and column
    )
    columns, overfull = _columns(rows, kept, width)
    message = "there are more cells than column names; quote values that hold a separator"
    problems.extend(Problem(message, name, i + 1, value=rows[i][width]) for i in overfull)
    problems.raise_any()
    title = " ".join(cell.strip() for row in rows[:top] for cell in row if cell.strip())
    return Grid(name, header, columns, kept + 1, top + 1, delimiter, notes, title, totals)


def _from_workbook(
    content: bytes, name: str, sheet: str | None, wanted: Collection[str], required: Required
) -> Grid:
    notes: list[str] = []
    sheets = workbook_rows(content, name, notes)
    if sheet is not None and sheet not in sheets:
        raise InputError(Problem(f"set sheet to one of: {', '.join(sheets)}", name, value=sheet))
    chosen = _sheet(sheets, name, wanted, required) if sheet is None else sheet
    others = [t for t, rows in sheets.items() if t != chosen and any(any(row) for row in rows)]
    notes.append(
        f"{name}: the sheet {chosen} is read"
        + f", and not {', '.join(others)}" * bool(others)
        + "."
    )
    grid = _under_header(sheets[chosen], name, wanted, None)
    passed_over = others if sheet is None else ()
    return replace(grid, notes=notes + grid.notes, sheet=chosen, sheets_passed_over=passed_over)


def _delimiter(text: str, name: str, wanted: Collection[str]) -> str:
    start = text[:65536]
    return max(
        _DELIMITERS, key=lambda d: _best_match(split(start, d, name, _HEADER_WITHIN), wanted)
    )


def read_sheets(
    path: Path, name: str, expected: Collection[str] | None, notes: list[str]
) -> tuple[dict[str, Rows], str | None]:
    """The rows of each sheet that has any, and a text file's delimiter. Its one sheet has no name.

    With no ``expected`` headings, that is the commonest delimiter, and only the first rows are read.
    """
    content = content_of(path, name)
    if content.startswith(b"PAR1"):
        return {"": parquet_rows(content, name)}, None
    if content.startswith(WORKBOOK_MARKS):
        sheets = workbook_rows(content, name, notes)
        return {title: rows for title, rows in sheets.items() if any(map(any, rows))}, None
    text = decode(content, name, None)
    if expected is None:
        delimiter = max(_DELIMITERS, key=lambda d: text[:65536].count(d) * (1 + (d != ",")))
        return {"": split(text[: 2 * LARGE], delimiter, name, 5000)}, delimiter
    delimiter = _delimiter(text, name, set(map(folded, expected)))
    return {"": split(text, delimiter, name)}, delimiter


def read_grid(
    path: Path,
    name: str,
    reading: Reading,
    expected: Collection[str],
    most_rows: int | None = None,
    required: Required = (),
) -> Grid:
    """The file's records. The header is the row, near the top, with most ``expected`` names."""
    wanted = {folded(column) for column in expected}
    content = content_of(path, name)
    if content.startswith(b"PAR1"):
        return _under_header(parquet_rows(content, name), name, wanted, None)
    if content.startswith(WORKBOOK_MARKS):
        return _from_workbook(content, name, reading.sheet, wanted, required)
    text = decode(content, name, reading.encoding)
    delimiter = _delimiter(text, name, wanted)
    grid = _under_header(_rows(text, delimiter, name, most_rows), name, wanted, delimiter)
    if not reading.encoding and needs_a_guess(content):
        grid.notes.append(f"{name} is not UTF-8, and is read as Windows-1252; or set its encoding.")
    return grid
