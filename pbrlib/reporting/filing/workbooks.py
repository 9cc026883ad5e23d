"""The workbooks that are filed, or that the annual statement is filled in from."""

from collections.abc import Mapping, Sequence

from pbrlib.reporting.document import Table
from pbrlib.reporting.exhibits import exclusion
from pbrlib.reporting.filing import statement, supplement, templates
from pbrlib.reporting.results import Results, cautions_of
from pbrlib.reporting.workbook import HEADER_ROW, Book

_TAX = (
    "The tax reserve is the greater of the cash value and 92.81% of the reserve, but no more than "
    "the reserve. The statute's text was not to hand: have it checked."
)
_WIDEST, _FIGURE = 60, 17


def _workbook(r: Results, title: str, sheets: Mapping[str, tuple[str, Sequence[Table]]]) -> bytes:
    """``sheets`` has each one's note and tables."""
    book = Book(title, r.summary)
    for name, (note, tables) in sheets.items():
        sheet, row = book.sheet(name, title, note), HEADER_ROW
        book.text(sheet, HEADER_ROW - 1, 0, " ".join(cautions_of(r.summary)), bold=True)
        for table in tables:
            row = book.table(sheet, row, table, wrapped=True)
        for column, cells in enumerate(zip(*tables[0].rows, strict=True)):
            longest = max(len(cell) if isinstance(cell, str) else 0 for cell in cells)
            sheet.set_column(column, column, min(max(longest + 3, _FIGURE), _WIDEST))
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
