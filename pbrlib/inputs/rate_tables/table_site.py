"""The spreadsheet export of mort.soa.org, which is XTbML's content laid out in rows."""

import re
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement

from pbrlib.errors import InputError, Problem
from pbrlib.inputs.rate_tables.xtbml import NOT_RATES
from pbrlib.inputs.tabular.grid import split
from pbrlib.text import values
from pbrlib.text.decoding import decode
from pbrlib.text.names import folded
from pbrlib.text.sheets import WORKBOOK_MARKS, Rows, workbook_rows

_CORNER = "Row\\Column"
_AXIS_FACTS = ("AxisName", "MinScaleValue", "MaxScaleValue", "Increment")


def _rows(content: bytes, name: str, sheet: str | None) -> tuple[Rows, str]:
    """The rows, if they could be an export, and their decimal mark."""
    if content.startswith(WORKBOOK_MARKS):
        sheets = workbook_rows(content, name, [])
        found = [
            title
            for title, rows in sheets.items()
            if sheet in (None, title) and any(row[:1] == [_CORNER] for row in rows)
        ]
        if len(found) > 1:
            raise InputError(Problem(f"set sheet to one of: {', '.join(found)}", name))
        return sheets[found[0]] if found else [], "."
    text = "" if content.startswith(b"PAR1") else decode(content, name)
    if not (corner := re.search(re.escape(_CORNER) + r'"? *([,;\t|])', text)):
        return [], "."
    decimal_comma = corner[1] != "," and not re.search(r"\d\.\d", text[corner.end() :])
    return split(text, corner[1], name), "," if decimal_comma else "."


def _facts(rows: Rows, label: str) -> list[str]:
    """The cells beside the first label that ends so."""
    found = (row[1:] for row in rows if row and folded(row[0]).endswith(folded(label)))
    return [cell for cell in next(found, []) if cell]


def _table(rows: Rows, first_row: int, name: str, decimal_mark: str) -> Element:
    corner = next((i for i, row in enumerate(rows) if row[:1] == [_CORNER]), None)
    facts = [_facts(rows[:corner], fact) for fact in _AXIS_FACTS]
    if corner is None or {len(fact) for fact in facts} not in ({1}, {2}):
        message = f"this table needs one or two axes, each with its {', '.join(_AXIS_FACTS)}"
        raise InputError(Problem(f"{message}, and a row that starts {_CORNER}", name, first_row))
    table = Element("Table")
    about, rates = SubElement(table, "MetaData"), SubElement(table, "Values")
    SubElement(about, "ScalingFactor").text = "".join(_facts(rows[:corner], "Scaling Factor"))
    axes = list(zip(*facts, strict=True))
    for axis in axes:
        definition = SubElement(about, "AxisDef")
        for fact, text in zip(_AXIS_FACTS, axis, strict=True):
            SubElement(definition, fact).text = text
    across = rows[corner][1:]
    labels = [label for label in across if label]
    if (len(labels) != 1) if len(axes) == 1 else (*labels[:1], *labels[-1:]) != axes[1][1:3]:
        message = "these columns are not those that the table's axes declare"
        raise InputError(Problem(message, name, first_row + corner))
    for number, row in enumerate(rows[corner + 1 :], first_row + corner + 1):
        parent = SubElement(rates, "Axis", t=row[0]) if any(row) else rates
        for place, text in enumerate(row[1:]):
            if not text:
                continue
            label, rate = "".join(across[place : place + 1]), values.number(text, decimal_mark)
            if rate is None or not label:
                message = "expected a number" if label else "this rate is under no column"
                raise InputError(Problem(message, name, number, label or None, text))
            SubElement(parent, "Y", t=label if len(axes) == 2 else row[0]).text = repr(rate)
    return table


def as_xtbml(content: bytes, name: str, sheet: str | None) -> Element | None:
    """None where the file is no such export."""
    raw, decimal_mark = _rows(content, name, sheet)
    rows = [[re.sub(r"^(\d+)[.,]0+$", r"\1", cell.strip()) for cell in row] for row in raw]
    starts = [i for i, row in enumerate(rows) if row and re.fullmatch(r"Table ?#:?", row[0])]
    if not starts:
        return None
    root, head = Element("XTbML"), rows[: starts[0]]
    about = SubElement(root, "ContentClassification")
    SubElement(about, "TableName").text = " ".join(_facts(head, "Table Name"))
    kind = " ".join(_facts(head, "Content Type"))
    code = next((code for code, text in NOT_RATES.items() if folded(text) == folded(kind)), "")
    SubElement(about, "ContentType", tc=code).text = kind
    for start, end in pairwise([*starts, len(rows)]):
        root.append(_table(rows[start:end], start + 1, name, decimal_mark))
    return root
