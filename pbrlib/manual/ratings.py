"""PBR credit ratings (VM-20 9.F.3).

The Manual names ratings 3, 6 and 9 and the place of NAIC 1. The rest of the NAIC's Table K is
taken to follow the agencies' notches in order, which is unverified.
"""

import re

from pbrlib.manual.modeled import WORST_RATING
from pbrlib.numerics.sums import round_half_up

_NOTCHES = (
    "AAA AA1 AA2 AA3 A1 A2 A3 BAA1 BAA2 BAA3 BA1 BA2 BA3 B1 B2 B3 CAA1 CAA2 CAA3 CA C",
    "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC D",
)
_BY_AGENCY = {name: rating for names in _NOTCHES for rating, name in enumerate(names.split(), 1)}
# 9.F.3.c: the second least favourable rating of each designation.
_BY_DESIGNATION = {"NAIC1": 6, "NAIC2": 9, "NAIC3": 12, "NAIC4": 15, "NAIC5": 18, "NAIC6": 20}


def pbr_credit_rating(text: str) -> int | None:
    """From the number itself, a designation, or agency ratings, which are averaged (9.F.3.b)."""
    text = "".join(text.upper().split())
    if re.fullmatch(r"[0-9]{1,2}(\.0*)?", text):
        return int(float(text)) if 1 <= float(text) <= WORST_RATING else None
    if text in _BY_DESIGNATION:
        return _BY_DESIGNATION[text]
    names = re.split("[/;,]", text)
    if not all(name in _BY_AGENCY for name in names):
        return None
    return int(round_half_up(sum(_BY_AGENCY[name] for name in names) / len(names), 1))
