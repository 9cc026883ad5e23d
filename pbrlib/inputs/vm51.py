"""The fixed-width mortality record of VM-51 Appendix 4, 2026 edition, as a census.

A record covers one policy segment in one calendar year.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from pbrlib.errors import InputError, Problem
from pbrlib.inputs.tabular.fields import Field
from pbrlib.inputs.tabular.grid import Grid
from pbrlib.inputs.tabular.large import Texts
from pbrlib.manual.vm51 import ITEMS
from pbrlib.settings.files import Reading
from pbrlib.text.decoding import decoded

*_STARTS, _RECORD_LENGTH = (0, *accumulate(item.length for item in ITEMS.values()))
UNKNOWN = "U"
"""Our code for a sex or a smoking status that the record does not know."""
_NEXT_BIRTHDAY, _LAST_BIRTHDAY, _CAUSE_UNKNOWN = "2", "1", "00"
_CODES = {
    "sex": {"0": UNKNOWN, "1": "M", "2": "F", "3": UNKNOWN, "4": "M", "5": "F"},
    "smoker": {"0": UNKNOWN, "1": "NS", "2": "NS", "3": "SM", "4": "SM"},
    "age_basis": {"0": "ANB", "1": "ALB"},
    "status": {
        **dict.fromkeys(("04", "05"), "death"),
        **dict.fromkeys(("01", "02", "03", "07", "13", "14"), "lapse"),
        **dict.fromkeys((_CAUSE_UNKNOWN, "09", "10", "11", "12", "15"), "other"),
    },
}
EXTRA_FIELDS = (
    Field("observation_year", "integer", least=1900, most=2200),
    Field("segment", "integer", least=1),
)


def _record(line: str) -> dict[str, str]:
    item = ["", *(line[a:b].strip() for a, b in pairwise(_STARTS[:29]))]
    cause = item[28].zfill(2) if item[28] else ""
    if cause == _CAUSE_UNKNOWN and item[21] == "1":  # A blank that was filled with zeros.
        cause = ""
    consistent = item[21] == ("0" if cause else "1")
    return {
        "policy_id": f"{item[4]}/{item[5].lstrip('0')}" if item[4] else "",
        "observation_year": item[3],
        "segment": item[5],
        "plan": item[20],
        "issue_date": item[11],
        "issue_age": item[10],
        "sex": item[7],
        "smoker": item[12],
        "age_basis": item[9],
        "risk_class": item[15] or item[17],
        # One amount serves exposure and claim alike (9.C.2.g).
        "face_amount": next((item[i] for i in (25, 23, 22) if item[i].strip("0")), ""),
        "status": (cause or "active") if consistent else f"in force {item[21]}, cause {cause}",
        "termination_date": item[27],
        "state": item[6],
        "underwriting": item[18],
        "substandard": item[19],
    }


def fields_for(census: Iterable[Field]) -> list[Field]:
    """A policy has a record a year, and may be of unknown sex or smoking status."""
    unknown = {"smoker": {UNKNOWN: ""}}
    return [
        *(replace(s, unique=False, codes={**s.codes, **unknown.get(s.name, {})}) for s in census),
        *EXTRA_FIELDS,
    ]


def _to_last_birthday(columns: dict[str, Texts]) -> int:
    """The age next birthday is always one more than the age last birthday. Returns how many."""
    ages, bases = columns["issue_age"], columns["age_basis"]
    rows = np.flatnonzero(bases == _NEXT_BIRTHDAY)
    ages[rows] = [str(int(age) - 1) if age.isdecimal() else age for age in ages[rows]]
    bases[rows] = _LAST_BIRTHDAY
    return len(rows)


def read_grid(
    path: Path, name: str, reading: Reading, used: Collection[str]
) -> tuple[Grid, Reading]:
    """The records under our column names, and the reading that knows VM-51's codes."""
    text = decoded(path, name, reading.encoding).replace("\r\n", "\n").replace("\r", "\n")
    lines = {row: line for row, line in enumerate(text.split("\n"), 1) if line.strip()}
    if not lines:
        raise InputError(Problem("the file is empty", name))
    message = f"a VM-51 record has {_RECORD_LENGTH} characters, and this one has"
    if wrong := [
        Problem(f"{message} {len(line)}", name, row)
        for row, line in lines.items()
        if not _STARTS[22] <= len(line.rstrip()) <= _RECORD_LENGTH
    ]:
        raise InputError(wrong)
    header = list(_record(""))
    cells = np.array([list(_record(line).values()) for line in lines.values()], dtype=object)
    notes, columns = [], dict(zip(header, cells.T, strict=True))
    mapped = _NEXT_BIRTHDAY in reading.codes.get("age_basis", {})
    if not mapped and (moved := _to_last_birthday(columns)):
        notes.append(
            f"{name}: {moved:,} records are on age next birthday, and are read as age last "
            "birthday, one year less."
        )
    unexplained = int((columns["status"] == _CAUSE_UNKNOWN).sum())
    if unexplained and _CAUSE_UNKNOWN not in reading.codes.get("status", {}):
        notes.append(
            f"{name}: {unexplained:,} records ended for an unknown cause (00), and count as neither "
            "deaths nor lapses."
        )
    if rated := int((~np.isin(columns["substandard"], ["", "0"])).sum()):
        notes.append(
            f"{name}: {rated:,} records are substandard. VM-51 gives no rating, so they are "
            "compared with standard rates, which raises A/E."
        )
    codes = {column: dict(known) for column, known in _CODES.items() if column in used}
    for column, own in reading.codes.items():
        if column in used or column not in _CODES:
            codes[column] = codes.get(column, {}) | own
    grid = Grid(name, header, list(cells.T), np.array(list(lines), dtype=np.int64), notes=notes)
    return grid, reading.model_copy(update={"codes": codes})
