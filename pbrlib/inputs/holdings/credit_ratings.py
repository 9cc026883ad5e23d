"""A holding's PBR credit rating, from whichever way its file writes one."""

import re
from dataclasses import replace
from typing import NamedTuple

from pbrlib.errors import Problem, Problems
from pbrlib.frames.findings import Finding, some_rows
from pbrlib.frames.holdings import NO_DESIGNATION
from pbrlib.inputs.holdings.refusal import Refused, row_by_row
from pbrlib.inputs.tabular.fields import Field, Table
from pbrlib.instruments.terms import Row
from pbrlib.manual import ratings
from pbrlib.settings.files import Unit
from pbrlib.text import values
from pbrlib.text.names import folded, words

RATING = Field(
    "rating",
    "text",
    "A PBR credit rating, agency ratings such as A2/A-, or an NAIC designation: NAIC 2 or 2.B FE. "
    "Blank for none (9.F.5).",
    units=("pbr", "naic_designation", "agency_category"),
)
SYMBOL = Field("svo_symbol", "text", "FE or PL marks a designation from agency ratings.", "")
_AGENCIES = {
    "moodys": "Moody's",
    "sp": "S&P's",
    "fitch": "Fitch's",
    "dbrs": "DBRS's",
    "kbra": "KBRA's",
}
OTHERS = (
    *(Field(name, "text", f"{whose} rating.", "") for name, whose in _AGENCIES.items()),
    Field("cm_category", "text", "A commercial mortgage's, from CM1 to CM5.", ""),
)
_UNREADABLE = (
    "expected 1 to 21, agency ratings such as A2/A-, or a designation and any symbol: 2.B FE"
)
_DESIGNATION = re.compile(r"(NAIC-?)?([1-6])(?:[.-]?([A-G])(?!E$|I$))?-?([A-Z*]{0,4})")
_ADVICE = "say which under the file's settings, as in units: {rating: "


class _Read(NamedTuple):
    rating: int | None
    route: str = ""
    """The paragraph of 9.F. Blank for a PBR credit rating that the file gives."""
    other_reading: bool = False


def read_rating(
    text: str,
    symbol: str = "",
    unit: Unit | None = None,
    agencies: str = "",
    table: ratings.Conversion = ratings.TABLE_K,
) -> _Read:
    """``agencies`` are those ratings that the file has in columns of their own."""
    text = "".join(text.upper().split())
    if (number := ratings.from_number(text)) and unit in (None, "pbr"):
        return _Read(number)
    if not (found := _DESIGNATION.fullmatch(str(number or text))):
        return _Read(ratings.from_agencies(f"{text}/{agencies}", table), "9.F.3.b")
    designation, symbols = int(found[2]), found[4] + symbol
    whole, symbol = table.by_designation[designation], folded(found[4] or symbol).upper()
    notch = ratings.BY_CATEGORY.get(found[2] + (found[3] or ""))
    if (symbol and not re.fullmatch("[A-Z]{1,4}", symbol)) or (found[3] and not notch):
        return _Read(None)
    assigned = symbol not in ratings.FROM_AGENCIES if symbol else unit == "naic_designation"
    each = [table.by_agency[name] for name in ratings.agency_names(agencies)]
    if "*" in symbols or (assigned and (symbol or notch)):
        return _Read(whole, "9.F.3.c")
    # A designation that is none of its agencies' was not derived from them.
    if each and (symbol or designation in map(ratings.designation_of, each)):
        return _Read(ratings.from_agencies(agencies, table), "9.F.3.b")
    if each or not notch:
        return _Read(whole, "9.F.3.c")
    return _Read(notch, "9.F.3.b", not symbol and unit != "agency_category" and notch != whole)


def _of_mortgage(text: str, column: str, table: ratings.Conversion) -> _Read:
    found = re.fullmatch(r"(?:cm)?([1-7])", folded(text))
    if not found or int(found[1]) not in table.by_mortgage:
        message = "expected CM1 to CM5; Table K has no rating for a loan in arrears or foreclosure"
        raise Refused(column, message)
    return _Read(table.by_mortgage[int(found[1])], "9.F.3.d")


def _rating_of(row: Row, unit: Unit | None, table: ratings.Conversion) -> _Read:
    text = row["rating"]
    if not values.is_nothing(row["cm_category"]):
        return _of_mortgage(row["cm_category"], "cm_category", table)
    if folded(text).startswith("cm"):
        return _of_mortgage(text, "rating", table)
    for name in _AGENCIES:
        if ratings.agency_names(row[name]) and not ratings.from_agencies(row[name], table):
            raise Refused(name, "expected an agency's rating, such as A2 or A-, or NR")
    agencies = "/".join(row[name] for name in _AGENCIES)
    rated, blank = (
        ratings.agency_names(agencies),
        folded(text) in ("", "nr", "na", "none", "exempt"),
    )
    best = folded(text) in ("1a", "naic1", "naic1a") or (folded(text) == "1" and unit is not None)
    if row["government"] and (blank or best) and not rated and not row["svo_symbol"]:
        return _Read(1, "9.F.3.b")
    if blank and not rated:
        return _Read(NO_DESIGNATION, "9.F.5")
    if row["kind"] == "commercial_mortgage" and not (ratings.from_number(text) and unit == "pbr"):
        raise Refused("cm_category", "a commercial mortgage is rated by its CM category (9.F.3.d)")
    return read_rating("" if blank else text, row["svo_symbol"], unit, agencies, table)


def _unit_shown(table: Table) -> tuple[Unit | None, list[Problem]]:
    """Whose scale bare numbers are on, from the heading or the numbers; or the doubt about it."""
    heading, texts = table.headers.get("rating", "rating"), set(table.frame["rating"])
    numbers = [number for text in texts if (number := ratings.from_number(text))]
    if not numbers or max(numbers) > max(ratings.BY_DESIGNATION) or "pbr" in words(heading):
        return None, []
    if re.search(r"naic|svo|desig", words(heading)):
        return "naic_designation", []
    message = (
        "2 could be the PBR credit rating, which is Aa1, or the NAIC designation, which is Baa; "
        f"{_ADVICE}pbr}} or {{rating: naic_designation}}"
    )
    return None, [Problem(message, table.file, column=heading, value=str(min(numbers)))]


def with_ratings(
    table: Table, unit: Unit | None, conversion: ratings.Conversion, problems: Problems
) -> Table:
    """With each rating as a number. A row whose rating cannot be read is left out."""
    unit, doubts = (unit, []) if unit else _unit_shown(table)

    def rated(row: Row) -> dict[str, object]:
        if (read := _rating_of(row, unit, conversion)).rating is None:
            raise Refused("rating", _UNREADABLE)
        return {"rating": read.rating, "rating_route": read.route, "unsure": read.other_reading}

    table = row_by_row(table, rated, problems)
    frame, findings, notes = table.frame, list(table.findings), list(table.notes)
    if len(unrated := frame.index[frame["rating"] == NO_DESIGNATION]):
        notes.append(
            f"{table.file}: {len(unrated):,} holdings have no designation, so their net yield is "
            f"capped (9.F.5): rows {some_rows(unrated)}."
        )
    if len(frame) and len(unsure := frame.index[frame["unsure"]]):
        findings.append(
            Finding(
                table.file,
                "designation_source",
                "Each designation category is known to come from agency ratings, or not to (9.F.3)",
                False,
                f"{len(unsure):,} categories with no SVO symbol, read as agency ratings",
                some_rows(unsure),
                f"Give svo_symbol, or {_ADVICE}agency_category}} or {{rating: naic_designation}}.",
            )
        )
    return replace(table, doubts=[*table.doubts, *doubts], findings=findings, notes=notes)
