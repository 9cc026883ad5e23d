"""PBR credit ratings (VM-20 9.F.3).

The Manual names ratings 3, 6 and 9 and the place of NAIC 1. The rest follows the NAIC's Table K,
whose ratings 6 to 16 were compared with a third party's transcription. A company may supply its own.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from pbrlib.manual.modeled import WORST_RATING
from pbrlib.numerics.sums import round_half_up

_NOTCHES = (
    "AAA AA1 AA2 AA3 A1 A2 A3 BAA1 BAA2 BAA3 BA1 BA2 BA3 B1 B2 B3 CAA1 CAA2 CAA3 CA C",
    "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC D",
)
_BY_AGENCY = {name: rating for names in _NOTCHES for rating, name in enumerate(names.split(), 1)}
_NOT_RATED = {"", "NR", "WR", "NA", "-", "--"}
_CATEGORIES = "1A 1B 1C 1D 1E 1F 1G 2A 2B 2C 3A 3B 3C 4A 4B 4C 5A 5B 5C"
BY_CATEGORY = {name: rating for rating, name in enumerate(_CATEGORIES.split(), 1)}
"""9.F.3.b: the notch of each designation category, where it comes from agency ratings."""
BY_DESIGNATION = {1: 6, 2: 9, 3: 12, 4: 15, 5: 18, 6: 20}
FROM_AGENCIES = {"FE", "PL"}
"""The SVO's symbols for a designation that is an agency's rating, public or private, unadjusted."""


class Conversion(NamedTuple):
    """Table K."""

    by_agency: Mapping[str, int] = _BY_AGENCY
    by_designation: Mapping[int, int] = BY_DESIGNATION
    """9.F.3.c: the second least favourable rating of each designation."""
    by_mortgage: Mapping[int, int] = {1: 7, 2: 10, 3: 11, 4: 12, 5: 13}
    """9.F.3.d: by CM category."""


TABLE_K = Conversion()


def designation_of(rating: int) -> int:
    return int(_CATEGORIES.split()[rating - 1][0]) if rating <= len(BY_CATEGORY) else 6


def agency_names(text: str) -> list[str]:
    """The ratings that are available, as Table K's keys are spelt."""
    text = "".join(text.upper().split()).replace("N/A", "NR").replace("N/R", "NR")
    text = re.sub(r"\(?HIGH\)?|\(H\)", "+", re.sub(r"\(?LOW\)?|\(L\)|[\u2013\u2212]", "-", text))
    return [name for name in re.split("[/;,]", text.replace("(SF)", "")) if name not in _NOT_RATED]


def from_number(text: str) -> int | None:
    whole = re.fullmatch(r"[0-9]{1,2}(\.0*)?", text)
    return int(float(text)) if whole and 1 <= float(text) <= WORST_RATING else None


def from_agencies(text: str, table: Conversion = TABLE_K) -> int | None:
    """9.F.3.b: the average of the ratings that are available."""
    names = agency_names(text)
    if not names or not all(name in table.by_agency for name in names):
        return None
    return int(round_half_up(sum(table.by_agency[name] for name in names) / len(names), 1))
