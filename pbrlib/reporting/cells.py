"""A table's cells. A number keeps its value, so that a workbook holds it in full."""

import math
from dataclasses import dataclass

from pbrlib.reporting import formats


@dataclass(frozen=True)
class Number:
    value: float | None
    text: str
    style: str = "General"
    """A spreadsheet's number format."""

    def __str__(self) -> str:
        return self.text


class Flagged(str):
    """Text that a reader should not miss."""


@dataclass(frozen=True)
class PageOf:
    """The page on which a heading falls."""

    anchor: str


Cell = str | Number | PageOf


def is_missing(value: float | None) -> bool:
    return value is None or math.isnan(value)


def _number(value: float | None, text: str, style: str, missing: str) -> Number:
    return Number(None, missing) if is_missing(value) else Number(value, text, style)


def _decimals(places: int) -> str:
    return "." + "0" * places if places else ""


def usd(value: float | None, missing: str = formats.NOT_DEFINED, places: int = 0) -> Number:
    return _number(value, formats.dollars(value, places), f'"$"#,##0{_decimals(places)}', missing)


def modeled(value: float | None) -> Number:
    """A reserve that Section 6 may have excluded."""
    return usd(value, "excluded")


def change(value: float | None, missing: str = formats.NOT_DEFINED) -> Number:
    return _number(value, formats.change(value), '+"$"#,##0;-"$"#,##0;"$"0', missing)


def pct(value: float | None, places: int = 1, missing: str = formats.NOT_DEFINED) -> Number:
    return _number(value, formats.percent(value, places), f"0{_decimals(places)}%", missing)


def num(value: float | None, places: int = 0) -> Number:
    text = formats.number(value, places)
    return _number(value, text, f"#,##0{_decimals(places)}", formats.NOT_DEFINED)


def span(low: float | None, high: float | None) -> Number:
    """An interval of ratios."""
    text = f"{formats.percent(low)} to {formats.percent(high)}"
    return Number(None, formats.NOT_DEFINED if is_missing(low) else text)


def verdict(text: str) -> str:
    return Flagged(text) if text == "fails" else text
