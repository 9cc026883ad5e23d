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
_PLAIN = re.compile(r"[0-9]{1,99}(\.[0-9]*)?")
_TIME = re.compile(
    r"(?:(?:(?<=\d)T|[ :]+)\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?|[- ]\d\d\.\d\d\.\d\d\.\d+)"
    r" ?([AP]M)?(Z|[-+]\d\d:?\d\d)?$",
    re.IGNORECASE,
)
DAY_ZERO = {"excel": date(1899, 12, 30), "sas": date(1960, 1, 1), "r": date(1970, 1, 1)}
# What systems write for a date that has not come: all zeros or nines, or their first or last day.
_NO_DATE = re.compile(
    r"[-0/. ]+|[-9/. ]{6,}|(.*\D)?(9999|2999|0001)(\D.*)?|(9999|2999)1231|1231(9999|2999)"
    r"|2958465|2936547|2932896"  # 31 December 9999 to Excel, SAS and R
    r"|1900\D?01\D?0[01]|0?[01]\D0?[01]\D1900|1899\D?12\D?3[01]|12\D3[01]\D1899|00010101"
)
_DASH = re.compile(r"\$? *[-\u2013\u2014] *\$?")
_ERROR = re.compile(r"#(N/A|[A-Z][A-Z/0_]+[!?]|#+)|Err:\d+")
_NOTHING = {"", "n", "no", "none", "false", "na", "null", "nan", "nil"}
_SPACES_AND_SIGNS = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u2019": "'"})


def number(text: str, decimal_mark: str = ".") -> float | None:
    """Reads 1250000, $1,250,000.00, (500), 500- and 4.5%."""
    if _PLAIN.fullmatch(text) and (decimal_mark == "." or "." not in text):
        return float(text)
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


def is_dash(text: str) -> bool:
    """Zero, in Excel's accounting format."""
    return not text[-1:].isdigit() and bool(
        _DASH.fullmatch(text.translate(_SPACES_AND_SIGNS).strip())
    )


def is_error(text: str) -> bool:
    """Such as #REF!."""
    return _ERROR.fullmatch(text) is not None


def is_no_date(text: str) -> bool:
    return _NO_DATE.fullmatch(_TIME.sub("", text)) is not None


def is_nothing(text: str) -> bool:
    """Blank, zero, no or no date."""
    text = text.strip()
    return (
        re.sub(r"[\s./]", "", text).casefold() in _NOTHING
        or 0 in (number(text), number(text, ","))
        or is_dash(text)
        or (len(text) >= 8 and not re.fullmatch(r"\d+\.\d*", text) and is_no_date(text))
    )


def _date_from(year: str, month: str, day: str, first_year: int = 1969) -> date | None:
    if not (year.isdecimal() and day.isdecimal() and len(year) in (2, 4) and len(day) <= 2):
        return None
    full_year = int(year) if len(year) == 4 else first_year + (int(year) - first_year) % 100
    month_number = int(month[:3]) if month.isdecimal() else _MONTH_NUMBER.get(month.lower(), 0)
    try:
        return date(full_year, month_number, int(day)) if 1850 <= full_year <= 2250 else None
    except ValueError:
        return None


def day_number(text: str) -> int | None:
    """A date given as a count of days."""
    found = re.fullmatch(r"(-?[0-9]{1,5})([.,][0-9]+)?", text)
    return int(found[1]) if found else None


def day(
    text: str, day_first: bool = False, first_year: int = 1969, counted_by: str | None = None
) -> date | None:
    """Reads 2024-12-31, 20241231, 12/31/2024, 31.12.2024, 31-Dec-24 and day numbers.

    A year of two digits lies in the hundred from ``first_year``. Day numbers are Excel's, and
    have five digits, unless ``counted_by`` says whose they are.
    """
    text = _TIME.sub("", text)
    if re.fullmatch(r"\d{8}", text):
        return _date_from(text[:4], text[4:6], text[6:])
    if (days := day_number(text)) is not None and (counted_by or days >= 10_000):
        return DAY_ZERO[counted_by or "excel"] + timedelta(days=days)
    parts = re.findall(r"\d+|[A-Za-z]+", text)
    if len(parts) != 3 or re.search(r"[^-/., \dA-Za-z]", text):
        return None
    first, second, third = parts
    if len(first) == 4 and first.isdecimal():
        return _date_from(first, second, third)
    if not first.isalpha() and (second.isalpha() or day_first or "." in text):
        return _date_from(third, second, first, first_year)
    return _date_from(third, first, second, first_year)


def month_end(text: str) -> date | None:
    """Reads 2024-12 as the last day of that month."""
    first = _date_from(text[:4], text[5:], "1") if re.fullmatch(r"\d{4}-\d\d", text) else None
    return first and first.replace(day=calendar.monthrange(first.year, first.month)[1])
