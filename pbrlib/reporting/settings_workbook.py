"""Plans and assumptions as a workbook that people edit, and pbr reads."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from pbrlib.reporting.workbook import PlainBook, Sheet, fit_row
from pbrlib.settings.cells import text_of, value_of
from pbrlib.settings.places import (
    OPEN,
    Place,
    forms_at,
    leaves,
    meaning_of,
    place_text,
    settings_under,
)
from pbrlib.settings.workbook import PLANS, SETTING, VALUE

SECTIONS = ("mortality", "lapse", "expenses", "investments", "npr", "reinsurance", "risks")
"""With the plans, those that a workbook is given."""
_HOW = (
    "Type in the white cells. A blank takes the default. Put a comma and a space between the "
    "values of a list, as in 7%, 5%. You may add rows, {more}formulas and a column of Notes."
)
_TOP, _FIRST, _SPARE_PLANS = 1, 2, 20
_WIDTHS = (38, 56)
Columns = Mapping[str, Mapping[Place, Any]]
"""By heading, the values in a column."""


def _choices(place: Place) -> list[str]:
    """Empty unless only these are allowed."""
    found = []
    for form in forms_at(place):
        if form.get("type") == "boolean":
            found += ["true", "false"]
        elif "enum" in form or "const" in form:
            found += map(str, form.get("enum") or [form["const"]])
        elif form.get("type") == "null":
            found.append("null")
        else:
            return []
    return list(dict.fromkeys(found))


def _write_value(book: PlainBook, sheet: Sheet, y: int, x: int, value: Any, place: Place) -> None:
    text, look = text_of(value, place), {"align": "left", "valign": "top"}
    if text != OPEN and len(text) < 16 and text.lstrip("-")[:1].isdecimal() and "," not in text:
        read = value_of(text, place)
        if isinstance(read[0] if isinstance(read, list) else read, int | float):
            sheet.write_number(y, x, json.loads(text), book.style(**look))
            return
    book.text(sheet, y, x, text, text_wrap=True, **look)


def _sheet(
    book: PlainBook, name: str, columns: Columns, prefix: Place, every: Sequence[Place]
) -> None:
    sheet, given = book.book.add_worksheet(name), {p: 0 for own in columns.values() for p in own}
    order = {place[0]: i for i, place in reversed(list(enumerate(every)))}
    used = sorted(given, key=lambda place: order.get(place[0], len(every)))
    rows = [*used, None, *(place for place in dict.fromkeys(every) if place not in given)]
    last = _FIRST + len(columns) - 1 + _SPARE_PLANS * bool(prefix)
    book.text(sheet, 0, 0, _HOW.format(more="columns for plans, " * bool(prefix)), italic=True)
    book.headings(sheet, _TOP, [SETTING, "Meaning", *columns], [False] * (_FIRST + len(columns)))
    width = 19 if prefix else 48
    label = {"bg_color": "#F3F3F3", "valign": "top", "text_wrap": True}
    for y, place in enumerate(rows, _TOP + 1):
        if place is None:
            book.text(sheet, y, 0, "Not in use so far:", bold=True, top=1)
            continue
        whole = (*prefix, *place)
        book.text(sheet, y, 0, place_text(place), **label)
        book.text(sheet, y, 1, meaning_of(whole), font_size=9, **label)
        for x, own in enumerate(columns.values(), _FIRST):
            if place in own:
                _write_value(book, sheet, y, x, own[place], whole)
        texts = [text_of(own[place], whole) for own in columns.values() if place in own]
        fit_row(
            sheet,
            y,
            [place_text(place), meaning_of(whole), *texts],
            [*_WIDTHS, *[width] * len(texts)],
        )
        if choices := _choices(whole):
            sheet.data_validation(y, _FIRST, y, last, {"validate": "list", "source": choices})
    marked = {"type": "cell", "criteria": "==", "value": f'"{OPEN}"'}
    marked["format"] = book.style(bg_color="#FFE699")
    sheet.conditional_format(_TOP + 1, _FIRST, _TOP + len(rows), last, marked)
    for x, own_width in enumerate(_WIDTHS):
        sheet.set_column(x, x, own_width)
    sheet.set_column(_FIRST, last, width)
    sheet.freeze_panes(_TOP + 1, 1)


def settings_workbook(content: Mapping[str, Any]) -> bytes:
    """Of the plans, and of whatever other sections ``content`` has."""
    book, plan = PlainBook("Plans and assumptions"), ("plans", "")
    plans = {str(name): dict(leaves(own)) for name, own in content["plans"].items()}
    _sheet(book, PLANS, plans, plan, [*settings_under(forms_at(plan))])
    others = {name: own for name, own in content.items() if name != "plans"}
    every = [place for name in others for place in settings_under(forms_at((name,)), (name,))]
    _sheet(book, "Assumptions", {VALUE: dict(leaves(others)) if others else {}}, (), every)
    return book.content()
