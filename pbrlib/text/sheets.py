"""Workbooks and Parquet files as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime

import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from pbrlib.errors import InputError, Problem
from pbrlib.text.archives import room_for
from pbrlib.text.decoding import MOST_BYTES
from pbrlib.text.extent import CELLS_ALWAYS_ALLOWED, MOST_CELLS, refuse_oversized_workbook

Rows = list[list[str]]
Fault = tuple[str, int, int, str]
"""A cell with no value: its sheet, row and column from 0, and what a spreadsheet shows there."""

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
WORKBOOK_MARKS = (_ZIP, _OLD_EXCEL)
NOT_CALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose result was never saved."""

_MAY_BE_FAULTY = re.compile(rb"""\bt=["']e["']|f>\s*(<(\w+:)?v\s*(/>|></)|</(\w+:)?c>)""")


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


def _old_excel_faults(content: bytes) -> Iterator[Fault]:
    import xlrd

    for sheet in xlrd.open_workbook(file_contents=content, logfile=io.StringIO()).sheets():
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    shown = xlrd.error_text_from_code[sheet.cell_value(row, column)]
                    yield sheet.name, row, column, shown


def _excel_faults(content: bytes) -> Iterator[Fault]:
    import openpyxl

    saved, typed = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)
        for only in (True, False)
    )
    for results, formulas in zip(saved.worksheets, typed.worksheets, strict=True):
        results.reset_dimensions()
        formulas.reset_dimensions()
        for row, pair in enumerate(zip(results.iter_rows(), formulas.iter_rows(), strict=True)):
            for column, (result, formula) in enumerate(zip(*pair, strict=True)):
                if result.data_type == "e":
                    yield results.title, row, column, str(result.value)
                elif formula.data_type == "f" and result.data_type == "n" and result.value is None:
                    yield results.title, row, column, NOT_CALCULATED


def _faults(content: bytes, name: str, notes: list[str]) -> list[Fault]:
    """Calamine reads these as blank. The slower readers are called only where there may be one."""
    if content.startswith(_OLD_EXCEL):
        return list(_old_excel_faults(content))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [
            part for part in archive.namelist() if re.fullmatch(r"xl/worksheets/.*\.xml", part)
        ]
        if not parts:
            notes.append(
                f"{name}: in this kind of workbook an error such as #REF! may read as blank. "
                "Save it as .xlsx to have those refused."
            )
        if not any(_MAY_BE_FAULTY.search(archive.read(part)) for part in parts):
            return []
    with warnings.catch_warnings(action="ignore"):
        return list(_excel_faults(content))


def workbook_rows(content: bytes, name: str, notes: list[str]) -> dict[str, Rows]:
    """By sheet. A cell that holds an error has that error's text."""
    if content.startswith(_ZIP):
        refuse_oversized_workbook(content, name)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            title: [
                [_as_text(cell) for cell in row]
                for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            ]
            for title in book.sheet_names
        }
    except CalamineError as error:
        raise InputError(Problem(f"cannot be read as a workbook: {error}", name)) from None
    try:
        faults = _faults(content, name, notes)
    # Each reader raises its own errors, and those of zipfile and of its XML parser.
    except Exception as error:
        raise InputError(Problem(f"cannot be read as a workbook: {error}", name)) from None
    for title, row, column, shown in faults:
        rows = sheets[title]
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = shown
    return sheets


def _refuse_oversized_parquet(content: bytes, name: str) -> None:
    """A run of one value takes a few bytes there, however long it is."""
    layout = pq.read_metadata(pa.BufferReader(content))
    size = sum(layout.row_group(i).total_byte_size for i in range(layout.num_row_groups))
    most_cells = min(MOST_CELLS, max(CELLS_ALWAYS_ALLOWED, 10 * len(content)))
    for found, most, unit in (
        (layout.num_rows * layout.num_columns, most_cells, "cells"),
        (size, min(MOST_BYTES, room_for(len(content))), "bytes"),
    ):
        if found > most:
            message = f"unpacks to {found:,} {unit}, over the limit of {most:,} for its size"
            raise InputError(Problem(message, name))


def parquet_rows(content: bytes, name: str) -> Rows:
    try:
        _refuse_oversized_parquet(content, name)
        table = pq.read_table(pa.BufferReader(content))
    except (pa.ArrowException, OSError) as error:
        raise InputError(Problem(f"cannot be read as Parquet: {error}", name)) from None
    columns = [[_as_text(cell) for cell in column.to_pylist()] for column in table.columns]
    return [table.column_names, *map(list, zip(*columns, strict=True))]
