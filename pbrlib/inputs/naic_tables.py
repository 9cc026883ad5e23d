"""The tables of VM-20 Appendix 2 as the NAIC lays them out: titled grids, often a sheet a month."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from pbrlib.errors import InputError, Problem
from pbrlib.inputs.tabular.grid import split
from pbrlib.manual import ratings
from pbrlib.manual.modeled import WORST_RATING
from pbrlib.settings.files import InputFile
from pbrlib.text import values
from pbrlib.text.decoding import content_of, decode
from pbrlib.text.names import folded, words
from pbrlib.text.sheets import WORKBOOK_MARKS, Rows, workbook_rows

_TITLE = re.compile(r"(?i)\btable\s+([A-K])\b")
_DAY = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}")
_MONTH = re.compile(r"([A-Za-z]{3,9})[ _.,-]*(\d{4})")
_LEAST_RUN = 5
_HEADING_ROWS = 3


@dataclass(frozen=True)
class Sheet:
    file: str
    name: str
    rows: Rows
    mark: str
    """Decimal."""

    def cell(self, i: int, j: int) -> str:
        return self.rows[i][j].strip() if i < len(self.rows) and j < len(self.rows[i]) else ""

    def cells(self) -> Iterator[tuple[int, int, str]]:
        return ((i, j, t.strip()) for i, row in enumerate(self.rows) for j, t in enumerate(row))

    def whole(self, i: int, j: int) -> int | None:
        value = values.number(self.cell(i, j), self.mark)
        return int(value) if value is not None and value.is_integer() else None

    def basis_points(self, i: int, j: int, least: float = 0.0) -> float:
        text = self.cell(i, j)
        value = None if "%" in text else values.number(text, self.mark)
        if value is None or not least <= value <= 10_000:
            where = f" of the sheet {self.name}" * bool(self.name)
            message = f"expected basis points in column {j + 1}{where}"
            raise InputError(Problem(message, self.file, i + 1, value=text))
        return value

    @property
    def titles(self) -> list[tuple[int, int, str]]:
        """The place and letter of each."""
        return [
            (i, j, found[1].upper())
            for i, j, text in self.cells()
            if (found := _TITLE.search(text))
        ]

    @property
    def day(self) -> date | None:
        """That on which it takes effect; or else the one in its title, or its name's month."""
        effective = [text for *_, text in self.cells() if "effective" in text.lower()]
        titles = [self.cell(i, j) for i, j, _ in self.titles[:1]]
        for text in (*effective, *titles, self.name):
            for found in _DAY.findall(text):
                if day := values.day(found.replace(". ", " ")):
                    return day
            for month, year in _MONTH.findall(text):
                if first := values.day(f"{month} 1 {year}"):
                    return values.month_end(f"{first:%Y-%m}")
        return None

    @property
    def source(self) -> str:
        said = (text for *_, text in self.cells() if folded(text).startswith("standin"))
        return next(said, "The NAIC's table, as supplied")


def _sheets(path: Path, file: InputFile) -> list[Sheet]:
    content = content_of(path, file.path)
    if content.startswith(b"PAR1"):
        return []
    if content.startswith(WORKBOOK_MARKS):
        found = workbook_rows(content, file.path, [])
        return [Sheet(file.path, name, rows, ".") for name, rows in found.items()]
    text = decode(content, file.path, file.encoding)
    rows = split(text, max(";\t|,", key=text.count), file.path)
    commas = any(
        re.fullmatch(r"-?\d+,(\d{1,2}|\d{4,})", cell.strip()) for row in rows for cell in row
    )
    comma = file.decimal == "comma" if file.decimal else commas
    return [Sheet(file.path, "", rows, "," if comma else ".")]


def sheet_for(path: Path, file: InputFile, letters: str, today: date | None) -> Sheet | None:
    """The latest up to the valuation date that has one of these tables. None if the file has none.

    A list with our own columns is not such a table, though it may name one as its source.
    """
    sheets = [
        sheet
        for sheet in _sheets(path, file)
        if any(letter in letters for *_, letter in sheet.titles)
        and not any(folded(text) in ("currentbp", "baselinebp") for *_, text in sheet.cells())
    ]
    if file.columns or not sheets:
        return None
    named = [
        sheet for sheet in sheets if file.sheet is None or sheet.name.strip() == file.sheet.strip()
    ]
    if len(named) == 1:
        return named[0]
    due = [(day, sheet) for sheet in named if (day := sheet.day) and day <= (today or day)]
    latest = [sheet for day, sheet in due if day == max(day for day, _ in due)]
    if len(latest) != 1:
        message = f"no one sheet is the latest up to {today}; set sheet to one of: "
        raise InputError(Problem(message + ", ".join(sheet.name for sheet in sheets), file.path))
    return latest[0]


def _runs(sheet: Sheet) -> Iterator[tuple[int, range]]:
    """Each row's stretches of consecutive whole numbers, by their columns."""
    for i, row in enumerate(sheet.rows):
        start = 0
        for j in range(1, len(row) + 1):
            before = sheet.whole(i, j - 1)
            if before is None or sheet.whole(i, j) != before + 1:
                if j - start >= _LEAST_RUN:
                    yield i, range(start, j)
                start = j


def _labels(sheet: Sheet, heading: int, columns: range) -> tuple[int, range] | None:
    """The column to a grid's left that counts its rows from 1, and those rows."""
    for j in range(columns.start - 1, max(columns.start - 3, -1), -1):
        for first in range(heading + 1, heading + 1 + _HEADING_ROWS):
            last = first
            while sheet.whole(last, j) == last - first + 1:
                last += 1
            if last - first >= _LEAST_RUN:
                return j, range(first, last)
    return None


def grids(sheet: Sheet, letters: str, rows_are: str) -> pd.DataFrame:
    """A row for each cell of these tables: its letter, rating, wal and value."""
    found, titles, read = [], sheet.titles, set[tuple[int, int]]()
    for i, columns in _runs(sheet):
        above = [own for own in titles if own[0] < i and own[1] < columns.stop]
        if (i, columns.start) in read or not above or not (labels := _labels(sheet, i, columns)):
            continue
        read |= {(row, j) for row in labels[1] for j in range(labels[0], columns.stop)}
        if (letter := max(above)[2]) in letters:
            found += [
                (letter, sheet.whole(row, labels[0]), sheet.whole(i, j), sheet.basis_points(row, j))
                for row in labels[1]
                for j in columns
            ]
    names = ["rating", "wal"] if rows_are == "rating" else ["wal", "rating"]
    frame = pd.DataFrame(found, columns=["letter", *names, "value"])
    if frame.empty or frame["rating"].max() > WORST_RATING:
        message = (
            f"expected a grid under the title, with {names[0]} down from 1 and {names[1]} across"
        )
        raise InputError(Problem(message, sheet.file))
    return frame


def swap_spreads(sheet: Sheet) -> pd.DataFrame:
    """Table J: 3M, 6M and each year down, then the current and the long-term spread."""
    for first, j, text in sheet.cells():
        if folded(text) in ("3m", "3mo", "3month", "3months", "025"):
            said = [words(" ".join(sheet.cell(i, j + k) for i in range(1, first))) for k in (1, 2)]
            order = (2, 1) if "long" in said[0] and "current" in said[1] else (1, 2)
            rows, i = [], first
            while i < first + 2 or sheet.whole(i, j) == i - first - 1:
                years = (0.25, 0.5)[i - first] if i < first + 2 else i - first - 1
                rows.append((years, *(sheet.basis_points(i, j + k, -1000) for k in order)))
                i += 1
            return pd.DataFrame(rows, columns=["years", "current_bp", "long_term_bp"])
    raise InputError(Problem("expected terms down a column: 3M, 6M, then 1 to 30", sheet.file))


def conversion(sheet: Sheet) -> ratings.Conversion:
    """Table K: blocks of a row for each agency and designation, above a row of numeric ratings."""
    by_agency, by_mortgage, top = dict(ratings.TABLE_K.by_agency), dict[int, int](), 0
    designated: dict[int, list[int]] = {}
    for bottom, columns in _runs(sheet):
        if "numeric" not in words(" ".join(sheet.rows[bottom][: columns.start])):
            continue
        for i in range(top, bottom):
            label = words(" ".join(sheet.rows[i][: columns.start]))
            for j in columns if label and not _TITLE.search(label) else ():
                rating, text = sheet.whole(bottom, j) or 0, sheet.cell(i, j)
                number = re.fullmatch(r"(?:cm)?(\d)0*", folded(text))
                if "mortgage" in label and number:
                    by_mortgage[int(number[1])] = rating
                elif "designation" in label and number:
                    designated.setdefault(int(number[1]), []).append(rating)
                elif "naic" not in label:
                    by_agency |= dict.fromkeys(ratings.agency_names(text), rating)
        top = bottom + 1
    if designated.keys() != ratings.BY_DESIGNATION.keys() or not by_mortgage:
        message = "expected rows of designations 1 to 6 and CM categories, above numeric ratings"
        raise InputError(Problem(message, sheet.file))
    second_worst = {number: sorted(own)[-2:][0] for number, own in designated.items()}
    return ratings.Conversion(by_agency, second_worst, by_mortgage)
