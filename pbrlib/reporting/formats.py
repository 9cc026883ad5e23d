"""Numbers as a reader expects them. A value that is not defined says so."""

import math
from collections.abc import Iterable

NOT_DEFINED = "not defined"
PRODUCT_NAMES = {
    "term": "Term",
    "ulsg": "ULSG",
    "par_wl": "Participating whole life",
    "accum_ul": "Accumulation UL",
}


def _written(value: float | None, spec: str, unit: str = "") -> str:
    if value is None or math.isnan(value):
        return NOT_DEFINED
    digits = format(abs(value), spec)
    sign = "\N{MINUS SIGN}" if value < 0 and digits.strip("0.,%") else ""
    return f"{sign}{unit}{digits}"


def dollars(value: float | None, places: int = 0) -> str:
    return _written(value, f",.{places}f", "$")


def change(value: float | None) -> str:
    """Dollars, with a sign either way."""
    return f"+{dollars(value)}" if value is not None and value > 0.5 else dollars(value)


def reserve(value: float | None) -> str:
    return "excluded" if value is None else dollars(value)


def number(value: float | None, places: int = 0) -> str:
    return _written(value, f",.{places}f")


def percent(value: float | None, places: int = 1) -> str:
    return _written(value, f",.{places}%")


def rate(value: float) -> str:
    """A setting, with all of its digits."""
    return f"{100 * value:,.10g}%"


def price(value: float) -> str:
    return f"${value:,.2f}".removesuffix(".00")


def product_name(product: str) -> str:
    return PRODUCT_NAMES[product]


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str]) -> str:
    *first, last = [*items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
