"""The problems that pbr check finds, as a workbook that shows each beside its row."""

import re
from collections.abc import Sequence
from pathlib import Path

from pbrlib.errors import MOST_PER_CAUSE, InputError, Problem, alike, the_rest
from pbrlib.inputs.tabular.grid import read_sheets
from pbrlib.reporting.workbook import PlainBook, fit_row
from pbrlib.text.sheets import Rows

_HEADER_WITHIN, _SAID, _WIDTHS = 50, 70, (14, 100, 60)
_WRAPPED = {"text_wrap": True, "valign": "top"}


def _source(root: Path, file: str, problems: Sequence[Problem]) -> tuple[Rows, int | None]:
    """The rows of the sheet that these problems are in, and its header's place."""
    path, _, named = file.partition(", sheet ")
    columns = {own.column for own in problems if own.column}
    try:
        sheets = read_sheets(root / path, path, columns, [])[0] if path.startswith("data/") else {}
    except InputError:
        return [], None

    def header(rows: Rows) -> tuple[int, int]:
        counts = [len(columns.intersection(map(str.strip, row))) for row in rows[:_HEADER_WITHIN]]
        return max(counts, default=0), counts.index(max(counts)) if counts else 0

    def fit(rows: Rows) -> tuple[int, int]:
        cells = ((own.value, rows[(own.row or 1) - 1 : own.row]) for own in problems)
        return header(rows)[0], sum(bool(row) and value in row[0] for value, row in cells)

    rows = sheets.get(named) or max(sheets.values(), key=fit, default=[])
    found, place = header(rows)
    return rows, place if found else None


def _rows_sheet(book: PlainBook, root: Path, title: str, problems: Sequence[Problem]) -> None:
    sheet, by_row = book.book.add_worksheet(title), dict[int, list[Problem]]()
    rows, top = _source(root, problems[0].file or "", problems)
    header = [] if top is None else [cell.strip() for cell in rows[top]]
    for own in problems:
        by_row.setdefault(own.row or 0, []).append(own)
    book.headings(sheet, 0, ["Row", "Problem", *header], [True] + [False] * (len(header) + 1))
    for y, (number, found) in enumerate(sorted(by_row.items()), 1):
        sheet.write_number(y, 0, number, book.style(valign="top"))
        said = "\n".join(f"{own.column}: " * bool(own.column) + own.message for own in found)
        book.text(sheet, y, 1, said, indent=1, **_WRAPPED)
        fit_row(sheet, y, [said], [_SAID])
        wrong = {header.index(own.column) for own in found if own.column in header}
        for x, cell in enumerate(rows[number - 1] if number <= len(rows) else ()):
            look = {"bg_color": "#FFC7CE"} if x in wrong else {}
            book.text(sheet, y, x + 2, cell, valign="top", **look)
    sheet.set_column(1, 1, _SAID)
    sheet.set_column(2, max(len(header), 1) + 1, 14)
    sheet.autofilter(0, 0, len(by_row), len(header) + 1)
    sheet.freeze_panes(1, 2)


def problem_workbook(root: Path, problems: Sequence[Problem], warnings: Sequence[str]) -> bytes:
    book, files = PlainBook("What pbr check found"), dict[str, list[Problem]]()
    front = book.book.add_worksheet("Problems")
    lines = [
        (
            "Stops a run",
            str(first),
            f"And {the_rest(group)}" if len(group) > 1 else "",
        )
        for group in alike(problems)
        for first in group[:1]
    ]
    lines += [("Warning", said, "") for said in warnings]
    book.headings(front, 0, ["Kind", "What to mend", "Others like it"], [False] * 3)
    for y, line in enumerate(lines or [("", "Nothing was found.", "")], 1):
        for x, text in enumerate(line):
            book.text(front, y, x, text, **_WRAPPED)
        fit_row(front, y, line, _WIDTHS)
    if problems:
        note = f"The other sheets show each file's rows, up to {MOST_PER_CAUSE:,} for one cause."
        book.text(front, len(lines) + 2, 1, note, italic=True)
    for x, width in enumerate(_WIDTHS):
        front.set_column(x, x, width)
    front.freeze_panes(1, 0)
    for own in problems:
        if own.file and own.row:
            files.setdefault(own.file, []).append(own)
    for number, (file, found) in enumerate(files.items(), 1):
        name = re.sub(r"[^\w .-]", " ", file.removeprefix("data/"))
        _rows_sheet(book, root, f"{number} {name}"[:31].strip(), found)
    return book.content()
