"""Numbers and dates as people write them. Each parser returns None for what it cannot read."""

import calendar
import math
import re
from datetime import date, timedelta
from decimal import Decimal

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBER = {
    spelling: number
    for number, month in enumerate(_MONTHS.split(), 1)
    for spelling in (month, month[:3], month[:4])
}
_NUMBERS = {
    mark: re.compile(
        rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}
_TIME = re.compile(
    r"[T ]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M)?(Z|[-+]\d\d:?\d\d)?$", re.IGNORECASE
)
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_SPACES_AND_SIGNS = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u2019": "'"})


def number(text: str, decimal_mark: str = ".") -> float | None:
    """Reads 1250000, $1,250,000.00, (500), 500- and 4.5%."""
    text = text.translate(_SPACES_AND_SIGNS).replace("$", "").strip()
    sign = 1
    if text.startswith("(") and text.endswith(")"):
        sign, text = -1, text[1:-1]
    elif text.endswith("-"):
        sign, text = -1, text[:-1]
    elif text.startswith(("-", "+")):
        sign, text = (-1 if text[0] == "-" else 1), text[1:]
    percent = text.endswith("%")
    text = text.removesuffix("%").strip()
    if not _NUMBERS[decimal_mark].fullmatch(text):
        return None
    digits = re.sub(f"[^-+eE0-9{decimal_mark}]", "", text).replace(",", ".")
    value = float(Decimal(digits).scaleb(-2) if percent else digits)
    return sign * value + 0.0 if math.isfinite(value) else None


def _date_from(year: str, month: str, day: str) -> date | None:
    if not (year.isdecimal() and day.isdecimal() and len(year) in (2, 4) and len(day) <= 2):
        return None
    full_year = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000)
    month_number = int(month[:3]) if month.isdecimal() else _MONTH_NUMBER.get(month.lower(), 0)
    try:
        return date(full_year, month_number, int(day)) if 1850 <= full_year <= 2250 else None
    except ValueError:
        return None


def day(text: str, day_first: bool = False) -> date | None:
    """Reads 2024-12-31, 20241231, 12/31/2024, 31.12.2024, 31-Dec-24 and Excel's day numbers."""
    text = _TIME.sub("", text)
    if re.fullmatch(r"\d{8}", text):
        return _date_from(text[:4], text[4:6], text[6:])
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return _EXCEL_DAY_ZERO + timedelta(days=int(text[:5]))
    parts = re.findall(r"\d+|[A-Za-z]+", text)
    if len(parts) != 3 or re.search(r"[^-/., \dA-Za-z]", text):
        return None
    first, second, third = parts
    if len(first) == 4 and first.isdecimal():
        return _date_from(first, second, third)
    if not first.isalpha() and (second.isalpha() or day_first or "." in text):
        return _date_from(third, second, first)
    return _date_from(third, first, second)


def month_end(text: str) -> date | None:
    """Reads 2024-12 as the last day of that month."""
    first = _date_from(text[:4], text[5:], "1") if re.fullmatch(r"\d{4}-\d\d", text) else None
    return first and first.replace(day=calendar.monthrange(first.year, first.month)[1])
