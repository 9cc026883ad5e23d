"""Telling a file's totals, subtotals and trailer from its records."""

import re
from collections.abc import Sequence

from pbrlib.text import values
from pbrlib.text.names import words

Rows = Sequence[list[str]]
_TOTAL = r"(grand[ _]?|sub[- _]?)?totals?"
HINT = re.compile(r"(?i)total|sum|end|trailer|trl|eof|record")
"""A row with none of these is a record."""
_PLAINLY = re.compile(rf"(?i)\W*({_TOTAL}|sum)\W*|\W*(grand |sub[- ]?)totals?\b.*")
_PERHAPS = re.compile(
    rf"(?i)\W*(?:(?:{_TOTAL}|sum)\b\W*(?:for )?(?P<a>.*)|(?P<b>.*?)\W+{_TOTAL}\W*)"
)
_TRAILER = re.compile(
    r"(?i)\W*(end( of \w+)?|trailer|trl|eof|records?( count)?\W+[\d,]+|[\d,]+ records)\W*"
)
_DATE = re.compile(r"\d[-/.]\w+[-/.]\d\d(\d\d)?\b|^\d\d[A-Za-z]{3}\d\d")
_DATE_HEADING = re.compile(r"(date|\bdt)\b")


def is_subtotal(row: Sequence[str]) -> bool:
    return any(re.match(r"(?i)\W*sub[- _]?total", cell) for cell in row)


def _filled(row: Sequence[str]) -> list[int]:
    return [i for i, cell in enumerate(row) if cell.strip()]


def _is_date(cell: str, heading: str, neighbour: str) -> bool:
    """Digits alone are a date only among dates, for a total may be 45000 or 20101010."""
    if _DATE.search(cell):
        return True
    among_dates = _DATE_HEADING.search(words(heading)) or (
        len(cell) == len(neighbour) == 8 and values.day(neighbour)
    )
    return bool(among_dates and values.day(cell))


def _cell(row: Sequence[str], column: int) -> str:
    return "".join(row[column : column + 1]).strip()


def _in_every_row(rows: Rows, under_header: Sequence[int]) -> set[int]:
    """The columns with one text throughout, which therefore marks no row."""
    if len(under_header) < 2:
        return set()
    return {
        column
        for column, cell in enumerate(rows[under_header[0]])
        if all(rows[i][column : column + 1] == [cell] for i in under_header)
    }


def totals_among(
    rows: Rows,
    under_header: Sequence[int],
    header: Sequence[str] = (),
    hinted: Sequence[int] | None = None,
) -> list[int]:
    """A record can be called Total too, so the word alone is not enough.

    The row must hold no date. It must then be labelled as nothing else, be emptier than every
    record, or be the total of a name that the rows before it have in that column.
    """
    if hinted is None:
        hinted = [i for i in under_header if HINT.search("\0".join(rows[i]))]
    labelled: dict[int, list[tuple[int, str]]] = {}
    constant = _in_every_row(rows, under_header) if hinted else set()
    for i in hinted:
        cells = [(column, rows[i][column].strip()) for column in _filled(rows[i])]
        if any(_TRAILER.fullmatch(cell) for _, cell in cells[:1]) and i == under_header[-1]:
            labelled[i] = [(0, "Total")]
            continue
        labels = [(c, cell) for c, cell in cells if c not in constant and _PERHAPS.fullmatch(cell)]
        other = rows[under_header[-1 if i == under_header[0] else 0]]
        dates = (_is_date(cell, _cell(header, c), _cell(other, c)) for c, cell in cells)
        if labels and not any(dates):
            labelled[i] = labels
    if not labelled:
        return []
    records = [rows[i] for i in under_header if i not in labelled]
    always = (
        {c for c in _filled(records[0]) if all(_cell(r, c) for r in records)} if records else set()
    )
    names = {
        column: {cell.strip() for row in records for cell in row[column : column + 1]} - {""}
        for column in {column for labels in labelled.values() for column, _ in labels}
    }

    def is_totals(i: int, column: int, label: str) -> bool:
        of = _PERHAPS.fullmatch(label)
        return bool(
            _PLAINLY.fullmatch(label)
            or always - set(_filled(rows[i]))
            or (of and (of["a"] or of["b"]) in names[column])
        )

    return [i for i, labels in labelled.items() if any(is_totals(i, *label) for label in labels)]
