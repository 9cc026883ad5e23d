"""What the headings and the title of a user's rate table say: each column's part, and the unit."""

import re
from collections.abc import Mapping

from pbrlib.errors import InputError, Problem
from pbrlib.inputs.tabular.grid import Grid
from pbrlib.settings.files import TableSource
from pbrlib.text.names import folded

SPELLINGS = {
    "issue_age": ("issue_age", "iss_age", "age_at_issue", "entry_age", "select_age"),
    "attained_age": ("attained_age", "att_age", "attd_age", "ultimate_age", "ult_age"),
    "age": ("age",),
    "policy_year": ("policy_year", "duration", "pol_year", "pol_yr", "dur"),
    "rate": ("rate", "q", "qx"),
    "ultimate": ("ultimate", "ult", "ultimate_rate", "ult_rate"),
}
AND_LATER = "and later"
"""Follows the year of a column such as 4+."""

_NAMES = {folded(spelling): name for name, own in SPELLINGS.items() for spelling in own}
_THOUSAND = r"1[,. ]?000(?![,. ]?\d)"
_UNITS = {
    # A share, such as "65% of the 2017 CSO", is no unit.
    "percent": re.compile(
        r"(?i)(?<![\d.])(?<!\d )(%|(?<![a-z])(pct|per ?cent(ages?)?)(?![a-z]))(?! of\b)"
        r"|(?<![a-z])per \$?(100|hundred)\b(?![,. ]?\d)"
    ),
    "per 1,000": re.compile(
        rf"(?i)\u2030|(per|/|(?<![a-z])x|each|\*) ?\$? ?({_THOUSAND}|(thousand|mille?|1?k|m)\b)"
        rf"|(?<![\d,.]){_THOUSAND}(?= ?[*x]? ?q)"
    ),
    "in another unit": re.compile(
        r"(?i)per \$?(10{1,2}[,. ]?000|1[,. ]?000[,. ]?000|million)\b|basis points|\bbps?\b"
    ),
}
_YEAR = re.compile(
    r"(?i)(?:dur(?:ation)?|(?:pol(?:icy)?\W*)?(?:year|yr)|py|ult(?:imate)?)?[ .(]*([0-9]{1,3})"
    r"(?:\.0)? ?(\+|(?:and|&) (?:over|up|later|after))?[ ()]*"
)


def _plain(text: str) -> str:
    return text.replace("_", " ").replace("\u00a0", " ")


def without_units(heading: str) -> str:
    bare = _plain(heading)
    for unit in _UNITS.values():
        bare = unit.sub(" ", bare)
    return bare


def part_of(heading: str) -> str | None:
    bare = without_units(heading)
    if year := _YEAR.fullmatch(re.sub(r"\( *%? *\)", "", bare).strip()):
        return f"{int(year[1])} {AND_LATER}" if year[2] else str(int(year[1]))
    return _NAMES.get(folded(heading)) or _NAMES.get(folded(re.sub(r"\bin\b", "", bare)))


def columns_of(grid: Grid, chosen: Mapping[str, str]) -> dict[str, str]:
    """The heading that plays each part: one of ``SPELLINGS``, or a policy year."""
    found: dict[str, str] = {}
    for part, heading in chosen.items():
        if part == "age" or not (part in SPELLINGS or part.isdecimal()):
            ours = ", ".join(name for name in SPELLINGS if name != "age")
            message = f"the table's columns setting names no column of ours ({ours})"
            raise InputError(Problem(message, grid.file, value=part))
        if len(places := grid.places(heading)) != 1:
            message = f"expected one such column; there are {', '.join(filter(None, grid.header))}"
            raise InputError(Problem(message, grid.file, grid.header_row, heading))
        found[part] = grid.header[places[0]]
    candidates: dict[str, list[str]] = {}
    for heading in grid.header:
        if (own := part_of(heading)) and own not in chosen and heading not in found.values():
            candidates.setdefault(own, []).append(heading)
    for own, every in candidates.items():
        # A published table often has qx beside 1000qx.
        headings = [heading for heading in every if not _units_in(heading)] or every
        if len(headings) > 1:
            message = f"is given by {' and '.join(headings)}; choose one under the columns setting"
            raise InputError(Problem(message, grid.file, grid.header_row, own))
        found[own] = headings[0]
    return found


def _units_in(text: str) -> set[str]:
    return {unit for unit, pattern in _UNITS.items() if pattern.search(_plain(text))}


def refuse_an_unsettled_unit(grid: Grid, headings: list[str], source: TableSource) -> None:
    """Words alone settle nothing: under "qx (%)", a workbook may hold 0.12 or 0.0012."""
    cells = (cell.strip() for name in headings for cell in grid.columns[grid.header.index(name)])
    if all("%" in cell for cell in cells if re.search("[1-9]", cell)):
        return
    given = "per 1,000" if source.per_thousand else "percent" if source.percent else None
    for where, text in (("heading", " | ".join(headings)), ("title", f"{grid.title} {grid.sheet}")):
        said = _units_in(text)
        if given in said or (given is None and source.percent is False):
            return
        if said:
            unit = min(said)
            fix = {
                "percent": "set percent: true if 0.12 means 0.12%",
                "per 1,000": "set per_thousand: true if 1.2 means 0.0012",
            }.get(unit, "restate them as decimals, in percent or per 1,000")
            message = (
                f"the {where} says that the rates are {'in percent' if unit == 'percent' else unit}"
                + f", but the settings say {given}" * bool(given)
                + f". In the file's entry under tables, {fix}, or percent: false if they are "
                "plain decimals"
            )
            column = next((name for name in headings if _units_in(name)), None)
            raise InputError(Problem(message, grid.file, grid.header_row, column))
