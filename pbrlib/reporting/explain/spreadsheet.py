"""One policy's calculation, as a workbook of live formulas."""

from collections.abc import Mapping, Sequence

from xlsxwriter.utility import xl_col_to_name

from pbrlib.reporting.document import Table
from pbrlib.reporting.explain.explanation import Explanation
from pbrlib.reporting.explain.formulas import spreadsheet_text
from pbrlib.reporting.explain.model import MONEY, Given, Grid, Step, Worked, worked_in_turn
from pbrlib.reporting.workbook import HEADER_ROW, Book, Sheet

_INPUT = {"font_color": "#0000FF"}
_FIRST = HEADER_ROW + 3
"""From 0: the first period's row. The names, and then the opening values, lie above it."""
_NOTES = {
    "NPR": "Blue figures come from the valuation. Black ones are formulas.",
    "Terms": "Each has a name, by which the formulas use it.",
    "Rates": "What the kernel was given for each month, with every margin in it.",
    "Projection": "Every black figure is a formula. The Formulas sheet spells them out.",
    "Kernel": "What the production kernel gave. These figures do not change with the inputs.",
}


def _defined(name: str) -> str:
    """Spreadsheets keep some short words for their cells and functions."""
    return f"{name}_"


def _sheet_of(step: Step) -> str:
    if isinstance(step, Worked):
        return "Projection"
    return "Kernel" if step.name.startswith("kernel_") else "Rates"


class _Writer:
    def __init__(self, book: Book) -> None:
        self.book = book

    def formula(
        self, sheet: Sheet, at: tuple[int, int], text: str, style: str, value: float
    ) -> None:
        sheet.write_formula(*at, f"={text}", self.book.style(num_format=style), value)

    def number(self, sheet: Sheet, at: tuple[int, int], value: float, style: str) -> None:
        sheet.write_number(*at, value, self.book.style(num_format=style, **_INPUT))

    def named(
        self,
        sheet: Sheet,
        steps: Sequence[Step],
        values: Mapping[str, float],
        by_year: Mapping[str, str],
    ) -> None:
        """A row a step, each with a defined name. ``by_year`` has the places of those columns."""
        book = self.book
        book.headings(
            sheet, HEADER_ROW, ["Item", "Value", "Name", "Formula"], [False, True, False, False]
        )
        for row, step in enumerate(steps, HEADER_ROW + 1):
            book.text(sheet, row, 0, step.label)
            book.text(sheet, row, 2, _defined(step.name), indent=1)
            book.book.define_name(_defined(step.name), f"='{sheet.name}'!$B${row + 1}")
            if isinstance(step, Given) and step.taken_from:
                cell = f"{by_year[step.taken_from[0]]}{_FIRST + 1 + step.taken_from[1]}"
                self.formula(sheet, (row, 1), cell, step.style, values[step.name])
            elif isinstance(step, Given):
                self.number(sheet, (row, 1), values[step.name], step.style)
            else:
                text = spreadsheet_text(step.formula, _defined)
                self.formula(sheet, (row, 1), text, step.style, values[step.name])
                book.text(sheet, row, 3, text, indent=1)
        for column, width in enumerate((52, 16, 24, 100)):
            sheet.set_column(column, column, width)

    def grid(self, grid: Grid, sheets: Mapping[str, tuple[Sheet, list[Step]]]) -> dict[str, str]:
        """Each sheet holds some columns, and all share their rows. Returns each column's place."""
        places = {
            step.name: f"{title}!{xl_col_to_name(x)}"
            for title, (_, steps) in reversed(list(sheets.items()))
            for x, step in enumerate(steps)
        }
        for title, (sheet, steps) in sheets.items():
            self.book.headings(
                sheet, HEADER_ROW, (step.label for step in steps), [True] * len(steps)
            )
            sheet.set_row(HEADER_ROW, 62)
            sheet.set_column(0, len(steps) - 1, 17)
            sheet.fit_to_pages(0, 0)
            sheet.freeze_panes(HEADER_ROW + 2, 1)
            for x, step in enumerate(steps):
                self.book.text(
                    sheet, HEADER_ROW + 1, x, step.name, italic=True, align="right", shrink=True
                )
                self._column(
                    sheet,
                    x,
                    step,
                    grid,
                    {n: p.removeprefix(f"{title}!") for n, p in places.items()},
                )
        return places

    def _column(
        self, sheet: Sheet, x: int, step: Step, grid: Grid, places: Mapping[str, str]
    ) -> None:
        def reference(name: str) -> str:
            row, _, plain = name.rpartition(".")
            return f"{places[plain]}{{{row or 'this'}}}" if plain in places else _defined(plain)

        if isinstance(step, Given):
            for row, value in enumerate(grid.results[step.name], _FIRST):
                self.number(sheet, (row, x), value, step.style)
            return
        if step.opening is not None:
            row = _FIRST + grid.rows if grid.backwards else _FIRST - 1
            self.number(sheet, (row, x), step.opening, step.style)
        text = spreadsheet_text(step.formula, reference)
        for row, value in enumerate(grid.results[step.name], _FIRST):
            self.formula(
                sheet,
                (row, x),
                text.format(last=row, this=row + 1, next=row + 2),
                step.style,
                value,
            )


def _agreement(
    writer: _Writer, sheet: Sheet, row: int, e: Explanation, places: Mapping[str, str]
) -> int:
    book, grid = writer.book, e.roll_forward
    last, gaps = _FIRST + grid.rows, places["gap"]
    checks = [
        ("Net premium reserve", _defined("npr"), e.npr_values["npr"], e.stored["npr"]),
        (
            "Share of the minimum reserve",
            _defined("reserve"),
            e.npr_values["reserve"],
            e.stored["reserve"],
        ),
        (
            "Present value of net outgo",
            f"{places['value']}{last}",
            grid.results["value"][-1],
            e.trace.value,
        ),
    ]
    book.text(sheet, row, 0, "The formulas beside the valuation", bold=True)
    book.headings(
        sheet, row + 1, ["Figure", "Formulas", "Valuation", "Difference"], [False, True, True, True]
    )
    for y, (label, text, value, kernel) in enumerate(checks, row + 2):
        book.text(sheet, y, 0, label)
        writer.formula(sheet, (y, 1), text, MONEY, value)
        writer.number(sheet, (y, 2), kernel, MONEY)
        writer.formula(
            sheet, (y, 3), f"ROUND(B{y + 1} - C{y + 1}, 2)", MONEY, round(value - kernel, 2) + 0.0
        )
    book.text(sheet, y + 1, 0, "Largest difference in any month")
    every = f"MAX({gaps}{_FIRST + 1}:{gaps.partition('!')[2]}{last})"
    writer.formula(sheet, (y + 1, 3), every, MONEY, max(grid.results["gap"]))
    return y + 3


def as_workbook(e: Explanation) -> bytes:
    book, grid = Book("One policy's calculation", e.summary), e.roll_forward
    writer, front = (
        _Writer(book),
        book.sheet("Policy", "One policy's calculation", " ".join(e.notes)),
    )
    npr = book.sheet("NPR", "The net premium reserve (VM-20 Section 3)", _NOTES["NPR"])
    constants, worked, by_year = {own.name: own for own in grid.constants}, grid.formulas, {}
    if years := e.by_year:
        sheet = book.sheet("Years", "Values by policy year", "Worked back from the policy's end.")
        shown = [s for s in years.steps if isinstance(s, Worked) or s.by_row]
        by_year = writer.grid(years, {"Years": (sheet, shown)})
        constants |= {own.name: own for own in years.constants if own.name not in e.npr_values}
        worked += years.formulas
    writer.named(npr, e.npr, e.npr_values, by_year)
    values = worked_in_turn([*constants.values()], {})
    writer.named(
        book.sheet("Terms", "The terms that do not change", _NOTES["Terms"]),
        [*constants.values()],
        values,
        by_year,
    )

    columns: list[Step] = [*grid.inputs, *grid.formulas]
    sheets = {}
    for name, title in (
        ("Rates", "Rates by month"),
        ("Projection", "The roll-forward"),
        ("Kernel", "The kernel's results"),
    ):
        own = [step for step in columns if _sheet_of(step) == name]
        sheets[name] = book.sheet(name, title, _NOTES[name]), columns[: 3 * (name != "Rates")] + own
    places = writer.grid(grid, sheets)

    spelled = [(step.name, step.label, spreadsheet_text(step.formula, str)) for step in worked]
    sheet = book.sheet(
        "Formulas",
        "Each column's formula, by name",
        "last. is the row above, and next. the row below.",
    )
    book.table(sheet, HEADER_ROW - 1, Table("", ["Name", "Column", "Formula"], spelled))
    for column, width in enumerate((20, 46, 150)):
        sheet.set_column(column, column, width)

    front.set_column(0, 0, 34)
    front.set_column(1, 3, 18)
    row = _agreement(writer, front, HEADER_ROW, e, places)
    row = book.table(front, row, e.present_values()) - 1
    row = book.table(front, row, e.facts(), aligned=False) - 1
    book.identity(front, row)
    return book.content()
