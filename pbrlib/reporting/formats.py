"""Numbers as a reader expects them. A value that is not defined says so."""

import math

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


def dollars(value: float | None) -> str:
    return _written(value, ",.0f", "$")


def reserve(value: float | None) -> str:
    return "excluded" if value is None else dollars(value)


def number(value: float | None, places: int = 0) -> str:
    return _written(value, f",.{places}f")


def percent(value: float | None, places: int = 1) -> str:
    return _written(value, f",.{places}%")


def product_name(product: str) -> str:
    return PRODUCT_NAMES[product]
