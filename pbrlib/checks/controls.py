"""Whether the extracts are whole and of the right date: by the user's totals, and by their own."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

from pbrlib.errors import Problems, setting_error
from pbrlib.frames.findings import Finding
from pbrlib.inputs import ledger
from pbrlib.inputs.input_files import InputFiles
from pbrlib.inputs.tabular.source import Source
from pbrlib.inputs.tabular.totals import is_subtotal
from pbrlib.numerics.sums import total
from pbrlib.settings.files import ControlTotals
from pbrlib.text import values

DATE_COLUMNS = ("as_of", "as_of_date", "valuation_date")
"""An extract may give its date in every row."""
_TOLERANCE_DOLLARS = 1.0
_SUMMED = (
    "face_amount",
    "annual_premium",
    "book_value",
    "par",
    "fair_value",
    "account_value",
    "cash_value",
    "loan_balance",
)
_COUNT = re.compile(
    r"(?i)([\d,]+) +(?:records|policies|rows)\b|\b(?:records?|count)\b[ a-z]*\W+(\d[\d,]*)"
)
_TITLE_DATE = re.compile(
    r"(?i)\b(?:as (?:of|at)|owned|valuation date|in ?force at)\W+"
    r"(\d+[-/.]\w+[-/.]\d+|\d{8}|[a-z]+ \d+,? \d{4}|\d+ [a-z]+ \d{4})"
)
_TITLE_YEAR = re.compile(r"(?i)\bfor the year (\d{4})")


def _sum(sources: Sequence[Source], name: str) -> float | None:
    """Over every policy or holding in the files that have the column. NaN if a cell is no number."""
    sums = [
        total(ledger.row_counts(source) * ledger.amounts(source, column))
        * (1000 if source.reading.unit(name) == "thousands" else 1)
        for source in sources
        if (column := ledger.column_named(source, name)) is not None
    ]
    return total(sums) if sums else None


def _agrees(
    file: str, code: str, check: str, found: float, control: float, within: float, since: int = 2
) -> Finding:
    shown = f"{found:,.2f}".removesuffix(".00") if found == found else "a cell that is no number"
    return Finding(file, code, check, abs(found - control) <= within, shown, since_format=since)


def control_findings(
    files: InputFiles, controls: ControlTotals, problems: Problems
) -> Iterator[Finding]:
    accounts = (files.accounts.get(kind) for kind in ("policies", "holdings"))
    policies, holdings = (own.sources if own else () for own in accounts)
    for kind, sources, name in (
        ("inforce", policies, "policies"),
        ("assets", holdings, "holdings"),
    ):
        if (control := getattr(controls, name)) is not None:
            check, count = (
                f"The count equals the control total of {control:,}",
                sum(total(ledger.row_counts(s)) for s in sources),
            )
            yield _agrees(
                sources[0].grid.file, f"{kind}.control_{name}", check, count, control, 0, 1
            )
    sums = [
        (name, name, getattr(controls, name))
        for name in ("face_amount", "annual_premium", "book_value")
    ]
    sums += [(f"columns.{name}", name, control) for name, control in controls.columns.items()]
    for setting, name, control in sums:
        having = [
            (kind, sources[0].grid.file, found)
            for kind, sources in (("inforce", policies), ("assets", holdings))
            if control is not None and (found := _sum(sources, name)) is not None
        ]
        if having:
            kind, file, found = having[0]
            check = f"The sum of {name} equals the control total of {control:,.2f}"
            yield _agrees(
                file, f"{kind}.control_{name}", check, found, control, _TOLERANCE_DOLLARS, 1
            )
        elif control is not None:
            message = "neither the in-force file nor an asset file has this column"
            problems.extend(setting_error(f"control_totals.{setting}", message).problems)


def _trailer_findings(name: str, source: Source) -> Iterator[Finding]:
    """A file cut short or edited by hand no longer agrees with its last line."""
    grid = source.grid
    last = [
        cells
        for row, cells in grid.totals.items()
        if row > grid.rows.max(initial=0) and not is_subtotal(cells)
    ]
    # With subtotals above and only one line below, that line may be the last group's.
    if not last or (
        len(grid.totals) > 1
        and len(last) == 1
        and not re.search(r"(?i)grand|end|record|^\W*total", " ".join(last[-1]))
    ):
        return
    if stated := next(filter(None, map(_COUNT.search, last[-1])), None):
        count = int((stated[1] or stated[2]).replace(",", ""))
        check = f"The count equals the {count:,} of the file's last line"
        yield _agrees(grid.file, f"{name}.trailer_count", check, len(grid.rows), count, 0)
    for field, place in source.places.items():
        control = values.number("".join(last[-1][place : place + 1]), source.style.decimal_mark)
        if field in _SUMMED and control:
            check = (
                f"The sum of {grid.header[place]} equals the {control:,.2f} of the file's last line"
            )
            found = total(ledger.amounts(source, grid.columns[place]))
            # Each row may have been rounded to the dollar after it was added.
            yield _agrees(
                grid.file,
                f"{name}.trailer_{field}",
                check,
                found,
                control,
                max(len(grid.rows) / 2, 1),
            )


def title_date(title: str, day_first: bool = False) -> date | None:
    """The date that the text above an extract's header gives it."""
    day, year = _TITLE_DATE.search(title), _TITLE_YEAR.search(title)
    stated = values.day(day[1], day_first) if day else None
    return stated or (date(int(year[1]), 12, 31) if year else None)


def _date_findings(name: str, source: Source, today: date) -> Iterator[Finding]:
    stated = getattr(source.reading, "as_of", None)
    stated = stated or title_date(source.grid.title, source.style.day_first)
    for heading in DATE_COLUMNS:
        if (column := ledger.column_named(source, heading)) is not None:
            days = {values.day(text.strip(), source.style.day_first) for text in set(column)}
            stated = min((day for day in days - {today} if day), default=stated or today)
    if stated:
        check = f"The extract is as of the valuation date, {today}"
        yield Finding(source.grid.file, f"{name}.as_of", check, stated == today, f"as of {stated}")


def extract_findings(files: InputFiles, today: date) -> Iterator[Finding]:
    """From what each extract says of itself, above and below its records."""
    names = {table.file: name for name, table in files.tables.items()}
    for source in (source for own in files.accounts.values() for source in own.sources):
        yield from _date_findings(names[source.grid.file], source, today)
        yield from _trailer_findings(names[source.grid.file], source)
