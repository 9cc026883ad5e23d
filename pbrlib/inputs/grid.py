"""Any tabular file as a grid of text under a header: delimited text, Excel or Parquet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from python_calamine import CalamineError, CalamineWorkbook

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.inputs.settings.files import Reading
from pbrlib.inputs.text import content_of, decode, needs_a_guess
from pbrlib.numerics.types import Ints

Texts = NDArray[np.object_]
Rows = list[list[str]]

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50
_TOTALS = re.compile(r"(grand )?(totals?|sum)(:|\s|$)", re.IGNORECASE)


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


def folded(name: str) -> str:
    """A name or code without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _as_text(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, datetime):
        return cell.date().isoformat()
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def _matches(row: Sequence[str], wanted: Collection[str]) -> int:
    return sum(folded(cell) in wanted for cell in row)


def _best_match(rows: Rows, wanted: Collection[str]) -> int:
    return max((_matches(row, wanted) for row in rows[:_HEADER_WITHIN]), default=0)


def _split(text: str, delimiter: str, name: str, most: int | None = None) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        return list(islice(reader, most))
    except csv.Error as error:
        message = f"cannot be split into columns ({error}); is a quotation mark left open?"
        raise InputError(Problem(message, name, reader.line_num)) from None


def _sheet_rows(content: bytes, name: str, sheet: str | None, wanted: Collection[str]) -> Rows:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            title: [
                [_as_text(cell) for cell in row]
                for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            ]
            for title in book.sheet_names
            if sheet in (None, title)
        }
    except CalamineError as error:
        raise InputError(Problem(f"cannot be read as a workbook: {error}", name)) from None
    scores = {title: _best_match(rows, wanted) for title, rows in sheets.items()}
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) != 1:
        titles = ", ".join(book.sheet_names)
        raise InputError(Problem(f"set sheet to one of: {titles}", name, value=sheet))
    return sheets[best[0]]


def _parquet_rows(content: bytes, name: str) -> Rows:
    try:
        table = pq.read_table(pa.BufferReader(content))
    except (pa.ArrowException, OSError) as error:
        raise InputError(Problem(f"cannot be read as Parquet: {error}", name)) from None
    columns = [[_as_text(cell) for cell in column.to_pylist()] for column in table.columns]
    return [table.column_names, *map(list, zip(*columns, strict=True))]


def _is_totals(row: Sequence[str], width: int) -> bool:
    filled = [cell.strip() for cell in row if cell.strip()]
    dated = any(re.search(r"\d[-/.]\w+[-/.]\d\d(\d\d)?$", cell) for cell in filled[1:])
    return len(filled) < width and not dated and _TOTALS.match(filled[0]) is not None


def _under_header(rows: Rows, name: str, wanted: Collection[str], delimiter: str | None) -> Grid:
    filled = [i for i, row in enumerate(rows) if "".join(row).strip()]
    if not filled:
        raise InputError(Problem("the file is empty", name))
    top = max(filled[:_HEADER_WITHIN], key=lambda i: _matches(rows[i], wanted))
    header = [cell.strip() for cell in rows[top]]
    while not header[-1]:
        header.pop()
    width = len(header)
    kept = [i for i in filled if i > top]
    notes = []
    if kept and _is_totals(rows[kept[-1]], width):
        notes.append(f"{name}: row {kept.pop() + 1} is a totals line, and is not read as a record.")
    problems = Problems(
        Problem("this column appears twice", name, top + 1, column)
        for column, count in Counter(header).items()
        if count > 1 and column
    )
    cells = np.full((len(kept), width), "", dtype=object)
    for position, i in enumerate(kept):
        row = rows[i]
        if len(row) > width and "".join(row[width:]).strip():
            message = "there are more cells than column names; quote values that hold a separator"
            problems.append(Problem(message, name, i + 1, value=row[width]))
        cells[position, : min(width, len(row))] = row[:width]
    problems.raise_any()
    numbers = np.array(kept, dtype=np.int64) + 1
    return Grid(name, header, list(cells.T), numbers, top + 1, delimiter, notes)


def read_grid(
    path: Path, name: str, reading: Reading, expected: Collection[str], most_rows: int | None = None
) -> Grid:
    """The file's records. The header is the row, near the top, with most ``expected`` names."""
    wanted = {folded(column) for column in expected}
    content = content_of(path, name)
    if content.startswith(b"PAR1"):
        return _under_header(_parquet_rows(content, name), name, wanted, None)
    if content.startswith(WORKBOOK_MARKS):
        return _under_header(_sheet_rows(content, name, reading.sheet, wanted), name, wanted, None)
    text = decode(content, name, reading.encoding)
    start = text[:65536]
    delimiter = max(
        _DELIMITERS, key=lambda d: _best_match(_split(start, d, name, _HEADER_WITHIN), wanted)
    )
    grid = _under_header(_split(text, delimiter, name, most_rows), name, wanted, delimiter)
    if not reading.encoding and needs_a_guess(content):
        grid.notes.append(f"{name} is not UTF-8, and is read as Windows-1252; or set its encoding.")
    return grid
