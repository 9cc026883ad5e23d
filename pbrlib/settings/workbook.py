"""Reading settings from a workbook: a row a setting, and for plans a column a plan."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.settings.cells import value_of
from pbrlib.settings.places import Item, Place, as_in_errors, place_from, place_text
from pbrlib.text import values
from pbrlib.text.decoding import content_of
from pbrlib.text.names import folded

PLANS, SETTING, VALUE = "Plans", "Setting", "Value"
_FOR_PEOPLE = ("meaning", "note", "notes")
"""Columns, and sheets, of these names are not read."""


def cell_name(row: int, column: int) -> str:
    """From 0."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


@dataclass(frozen=True)
class Workbook:
    file: str
    content: dict[str, Any] = field(default_factory=dict)
    cells: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By setting, as errors name it: its sheet and cell, filled or not."""

    def locate(self, problem: Problem) -> Problem:
        """At its cell; or at the first of its section's; or at that of the section around it."""
        setting = problem.setting or ""
        if setting.partition(".")[0] not in self.content:
            return problem
        while setting:
            within = (own for name, own in self.cells.items() if name.startswith(f"{setting}."))
            if found := self.cells.get(setting) or next(within, None):
                return replace(problem, file=self.file, sheet=found[0], cell=found[1])
            setting = setting.rpartition(".")[0]
        return replace(problem, file=self.file)


class _List(dict[int, Any]):
    pass


def _put(content: dict[Any, Any], place: Place, value: Any, sections: set[int]) -> None:
    for i, (part, following) in enumerate(pairwise(place)):
        kind = _List if isinstance(following, Item) else dict
        if part not in content:
            content[part] = kind()
            sections.add(id(content[part]))
        if id(content := content[part]) not in sections or type(content) is not kind:
            raise ValueError(f"another row gives the whole of {place_text(place[: i + 1])}")
    if place[-1] in content:
        raise ValueError("another row gives this setting, or a part of it")
    content[place[-1]] = value


def _with_lists(content: Any) -> Any:
    if isinstance(content, _List):
        return [_with_lists(content[i]) for i in sorted(content)]
    return {k: _with_lists(v) for k, v in content.items()} if isinstance(content, dict) else content


def _columns(title: str, header: list[str]) -> Iterator[tuple[int, Place | None]]:
    """Each that is read, and the section that its rows lie in. None where it has no heading."""
    for column, heading in enumerate(header):
        if folded(heading) not in (folded(SETTING), *_FOR_PEOPLE):
            if folded(title) == folded(PLANS):
                yield column, ("plans", heading) if heading else None
            else:
                yield column, () if folded(heading) == folded(VALUE) else None


def _read_sheet(
    book: Workbook, title: str, rows: list[list[str]], sections: set[int]
) -> Iterator[Problem]:
    width = max(map(len, rows))
    rows = [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows]
    heads = (
        (y, x)
        for y, row in enumerate(rows)
        for x, c in enumerate(row)
        if folded(c) == folded(SETTING)
    )
    if (head := next(heads, None)) is None:
        message = f"has no column headed {SETTING}; if it holds no settings, call it Notes"
        yield Problem(message, book.file, sheet=title)
        return
    top, names = head
    for x, section in _columns(title, rows[top]):
        if section:
            book.cells.setdefault(as_in_errors(section), (title, cell_name(top, x)))
        for y, row in enumerate(rows[top + 1 :], top + 1):
            place, text = place_from(row[names]), row[x]
            whole = (*section, *place) if place and section is not None else ()
            if text or as_in_errors(whole) not in book.cells:
                book.cells[as_in_errors(whole)] = title, cell_name(y, x)
            try:
                if text and not whole:
                    raise ValueError("its row needs a setting's name, and its column a heading")
                if values.is_error(text):
                    raise ValueError("the cell has no value; mend its formula, and save")
                if text:
                    _put(book.content, whole, value_of(text, whole), sections)
            except ValueError as error:
                yield Problem(str(error), book.file, value=text, sheet=title, cell=cell_name(y, x))


def read_workbook(path: Path, name: str) -> Workbook:
    from pbrlib.text.sheets import WORKBOOK_MARKS, workbook_rows

    if not (content := content_of(path, name)).startswith(WORKBOOK_MARKS):
        raise InputError(Problem("is no workbook; save it as .xlsx", name))
    book, problems, sections = Workbook(name), Problems(), set[int]()
    for title, rows in workbook_rows(content, name, []).items():
        if any(map(any, rows)) and folded(title) not in _FOR_PEOPLE:
            problems.extend(_read_sheet(book, title, rows, sections))
    problems.raise_any()
    return replace(book, content=_with_lists(book.content))
