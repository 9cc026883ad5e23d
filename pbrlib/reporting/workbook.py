"""Writing a workbook whose bytes depend on its content alone, and whose text is never a formula."""

import io
import math
import textwrap
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from pbrlib import __version__
from pbrlib.reporting.cells import Cell, Number
from pbrlib.reporting.document import Table
from pbrlib.reporting.results import cautions_of, page_mark, stamp_of
from pbrlib.reporting.zips import zipped

Sheet = Any
Column = tuple[str, str, str]
"""A frame's column, its heading and its number format."""

DOLLARS, PERCENT, WHOLE, TEXT = '"$"#,##0', "0.00%", "0", "@"
_TITLE = {"bold": True, "font_size": 13, "font_color": "#005A8C"}
_QUIET = {"font_color": "#555555"}
_HEADING = {"bold": True, "bg_color": "#EAF2F8", "bottom": 1, "text_wrap": True, "valign": "bottom"}
_LINE, _TALLEST = 15, 409
HEADER_ROW = 4
"""From 0, on a sheet that holds one table."""


def _aligned(column: int, numeric: bool) -> dict[str, Any]:
    """Text is indented, so that it does not touch a figure to its left."""
    return {"align": "right"} if numeric else {"align": "left", "indent": min(column, 1)}


def fit_row(sheet: Sheet, row: int, cells: Iterable[object], widths: Iterable[int]) -> None:
    """Not every spreadsheet program fits a row to its wrapped text."""
    lines = [
        sum(len(textwrap.wrap(line, width - 2)) for line in cell.splitlines())
        for cell, width in zip(cells, widths, strict=False)
        if isinstance(cell, str)
    ]
    sheet.set_row(row, min(_LINE * max([1, *lines]), _TALLEST))


class PlainBook:
    def __init__(self, title: str, created: str = "2000-01-01") -> None:
        self._file = io.BytesIO()
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}
        self.book = Workbook(self._file, {"in_memory": True})
        self.book.set_properties({"title": title, "created": datetime.fromisoformat(created)})

    def style(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def text(self, sheet: Sheet, row: int, column: int, text: str, **style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own rich text, and copy it into the file as XML.
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], self.style(**style))
        elif text:
            sheet.write_string(row, column, text, self.style(**style))
        else:
            sheet.write_blank(row, column, None, self.style(**style))

    def cell(self, sheet: Sheet, row: int, column: int, cell: Cell, **style: Any) -> None:
        if isinstance(cell, Number) and cell.value is not None:
            sheet.write_number(row, column, cell.value, self.style(num_format=cell.style, **style))
        else:
            self.text(sheet, row, column, str(cell), **style)

    def headings(self, sheet: Sheet, row: int, texts: Iterable[str], right: Iterable[bool]) -> None:
        for column, (text, numeric) in enumerate(zip(texts, right, strict=True)):
            self.text(sheet, row, column, text, **_aligned(column, numeric), **_HEADING)

    def table(
        self, sheet: Sheet, row: int, table: Table, aligned: bool = True, wrapped: bool = False
    ) -> int:
        """Returns the row at which the next may start."""
        numeric = [aligned and own for own in table.numeric]
        wrap = {"text_wrap": True, "valign": "top"} if wrapped else {}
        self.text(sheet, row, 0, table.title, bold=True)
        self.headings(sheet, row + 1, table.headings, numeric)
        for y, cells in enumerate(table.rows, 1):
            bold = table.totalled and y == len(table.rows)
            for x, cell in enumerate(cells):
                self.cell(sheet, row + 1 + y, x, cell, **_aligned(x, numeric[x]), bold=bold, **wrap)
        self.text(sheet, row + len(table.rows) + 2, 0, table.source, **_QUIET)
        return row + len(table.rows) + 4

    def frame(self, sheet: Sheet, frame: pd.DataFrame, columns: Sequence[Column]) -> None:
        """As the sheet's one table, with a filter and a header that stays in view."""
        self.headings(sheet, HEADER_ROW, (c[1] for c in columns), (c[2] != TEXT for c in columns))
        for x, (name, heading, style) in enumerate(columns):
            values, first = frame[name].tolist(), HEADER_ROW + 1
            if style == TEXT:
                width = max(map(len, [*values, *heading.split()])) + 3
                for y, value in enumerate(values, first):
                    if value:
                        self.text(sheet, y, x, value, **_aligned(x, False))
            else:
                width, shown = 17 if style == DOLLARS else 15, self.style(num_format=style)
                for y, value in enumerate(values, first):
                    if math.isfinite(value):
                        sheet.write_number(y, x, value, shown)
            sheet.set_column(x, x, min(width, 50))
        sheet.set_row(HEADER_ROW, 48)
        sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + len(frame), len(columns) - 1)
        sheet.freeze_panes(HEADER_ROW + 1, 0)
        sheet.repeat_rows(HEADER_ROW)

    def content(self) -> bytes:
        self.book.close()
        with zipfile.ZipFile(self._file) as made:
            return zipped({name: made.read(name) for name in made.namelist()})


class Book(PlainBook):
    """Of a valuation."""

    def __init__(self, title: str, summary: Mapping[str, Any]) -> None:
        super().__init__(title, summary["valuation_date"])
        self._summary = summary

    def sheet(self, name: str, title: str, note: str = "") -> Sheet:
        """Under its title, each sheet says which valuation it is from."""
        sheet, own = self.book.add_worksheet(name), self._summary
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        self.text(sheet, 0, 0, title, **_TITLE)
        stamp = f"{dict(stamp_of(own))['Company']} · {own['valuation_date']} · pbrlib {__version__}"
        self.text(
            sheet, 1, 0, f"{stamp} · inputs {own['inputs_hash'][:12]}{page_mark(own)}", **_QUIET
        )
        if page_mark(own):
            sheet.set_footer(page_mark(own).strip(" ·"))
        self.text(sheet, 2, 0, note, **_QUIET)
        return sheet

    def identity(self, sheet: Sheet, row: int) -> int:
        """The whole stamp, and what is not real."""
        rows = [
            *stamp_of(self._summary),
            *(("Not for filing", c) for c in cautions_of(self._summary)),
        ]
        return self.table(sheet, row, Table("This valuation", ["Item", "Value"], rows)) - 1
