"""Numbers as a reader expects them. A value that is not defined says so."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from pbrlib.settings.plan_parts import Declaration

_MOST_STEPS = 12
NOT_DEFINED = "not defined"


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


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str]) -> str:
    *first, last = [*items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def without_commands(notice: str) -> str:
    """Its advice to run a command is for the user, and not for a regulator."""
    sentences = re.split(r"(?<=[.?;])\s+", notice)
    kept = " ".join(own for own in sentences if not re.search(r"\bpbr [a-z]", own))
    return re.sub(";$", ".", kept)


def by_year(values: Sequence[float] | str, shown: Callable[[float], str] = rate) -> str:
    """A list by policy year, whose last value holds. Text is the name of a table set."""
    if isinstance(values, str):
        return f"the rates of table set {values}"
    runs, year = [], 1
    for value, same in groupby(values):
        runs.append((shown(value), year, (year := year + len(list(same))) - 1))
    *early, (last, start, _) = runs
    if len(early) > _MOST_STEPS:
        return f"{early[0][0]} in year 1, moving by steps to {last} from year {start}"
    steps = [f"{v} in year {a}" if a == b else f"{v} in years {a} to {b}" for v, a, b in early]
    return ", ".join([*steps, f"then {last}" if early else last])


def following(rule: Declaration) -> str:
    years = "year" if rule.lag_years == 1 else f"{rule.lag_years} years"
    return f"the portfolio's yield over the last {years}" + f", less {rate(rule.spread)}" * bool(
        rule.spread
    )
