"""The workbooks that are filed, or that the annual statement is filled in from."""

from collections.abc import Mapping, Sequence

from pbrlib.reporting.document import Table
from pbrlib.reporting.exhibits import exclusion
from pbrlib.reporting.filing import statement, supplement, templates
from pbrlib.reporting.results import Results, cautions_of
from pbrlib.reporting.workbook import HEADER_ROW, Book, fit_row

_TAX = (
    "The tax reserve is the greater of the cash value and 92.81% of the reserve, but no more than "
    "the reserve. The statute's text was not to hand: have it checked."
)
_WIDEST, _FIGURE = 60, 17


def _widths(table: Table) -> list[int]:
    longest = (
        max(len(cell) if isinstance(cell, str) else 0 for cell in cells)
        for cells in zip([""] * len(table.headings), *table.rows, strict=True)
    )
    return [min(max(own + 3, _FIGURE), _WIDEST) for own in longest]


def _workbook(r: Results, title: str, sheets: Mapping[str, tuple[str, Sequence[Table]]]) -> bytes:
    """``sheets`` has each one's note and tables."""
    book = Book(title, r.summary)
    for name, (note, tables) in sheets.items():
        sheet, row, widths = book.sheet(name, title), HEADER_ROW, _widths(tables[0])
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        for y, text in enumerate((note, " ".join(cautions_of(r.summary))), HEADER_ROW - 2):
            sheet.merge_range(y, 0, y, len(widths) - 1, "")
            book.text(sheet, y, 0, text, text_wrap=True, valign="top", italic=True)
            fit_row(sheet, y, [text], [sum(widths)])
        for table in tables:
            for y, cells in enumerate([table.headings, *table.rows], row + 1):
                fit_row(sheet, y, cells, widths)
            row = book.table(sheet, row, table, wrapped=True)
    return book.content()


def filing_workbooks(r: Results) -> dict[str, bytes]:
    """By their names among the report's outputs."""
    note = supplement.UNVERIFIED
    parts = {
        "Part 1A": supplement.part_1a,
        "Part 1B": supplement.part_1b,
        "Part 2": supplement.part_2,
    }
    ratio = [
        own(r, after)
        for after in (True, False)
        for own in (exclusion.sixteen, exclusion.ratio_test)
    ]
    return {
        "supplement": _workbook(
            r,
            "VM-20 Reserves Supplement",
            {name: (note, [part(r)]) for name, part in parts.items()},
        ),
        "templates": _workbook(
            r,
            "VM-31 templates",
            {
                "Template A": (note, [templates.template_a(r)]),
                "Template C": (note, [templates.template_c(r)]),
                "Ratio test": ("", ratio),
            },
        ),
        "statement": _workbook(
            r,
            "Annual statement",
            {
                "Exhibit 5": (note, [statement.exhibit_5(r)]),
                "By plan and issue year": (_TAX, [statement.by_plan(r)]),
            },
        ),
    }
