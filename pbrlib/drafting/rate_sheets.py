"""Table sets, from the sheets of rate books. Each is tried with the reader that will read it."""

import contextlib
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from pbrlib.drafting.exports import Export
from pbrlib.errors import InputError
from pbrlib.inputs.rate_tables.rate_books import tables_in
from pbrlib.settings.draft import guess
from pbrlib.settings.files import TableSource
from pbrlib.settings.places import OPEN
from pbrlib.text import values
from pbrlib.text.names import folded, words

_PURPOSES = {
    "paid_up": r"paid up",
    "surrender_charge": r"surr\w* (charge|chg)|ul surrender",
    "cash_values": r"cash (surrender )?val|\bcs?v\b",
    "cost_of_insurance": r"cost of insurance|\bcoi\b",
    "waiver": r"waiver",
    "renewal": r"renewal|after the level|post level",
    "no_lapse_premiums": r"no lapse",
    "premiums": r"prem|\brates?\b",
}
_CRITERIA = ("band", "sex", "smoker", "risk_class")
_TRIALS = sorted(
    (
        tuple(filter(None, own))
        for own in product(("", "band"), ("", "sex"), ("", "smoker", "risk_class"))
    ),
    key=lambda by: (len(by), "smoker" in by),
)
_FEE = re.compile(r"(?i)fee\W+(?:of |is )?\$ ?(\d+(?:\.\d+)?)")


@dataclass
class Books:
    sets: dict[str, Any] = field(default_factory=dict)
    serving: dict[str, dict[str, str]] = field(default_factory=dict)
    """By plan, then by purpose: a set's name."""
    fees: dict[str, float] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)


def _title(sheet: Export) -> str:
    """The lines of one cell each with which a sheet starts."""
    lines = []
    for row in sheet.rows or ():
        if len(cells := [cell for cell in row if cell.strip()]) > 1:
            break
        lines += cells
    return " ".join(lines)


def _mentions(text: str, plan: str) -> bool:
    return bool(re.search(rf"(?i)(?<![^\W_]){re.escape(plan)}(?![^\W_])", text))


def _units(text: str) -> dict[str, bool]:
    thousands = re.search(r"per (1 ?000|thousand|m\b)", words(text))
    return dict.fromkeys(
        ["per_thousand"] * bool(thousands) + ["monthly"] * ("monthly" in words(text)), True
    )


def _read_by(
    sheet: Export, pattern: str, plan: str, classes: Collection[str]
) -> tuple[tuple[str, ...], set[str]] | None:
    """The fewest criteria by which it can be read, and the sexes that it has rates for."""
    for by in _TRIALS:
        own: Any = _units(_title(sheet)) | {"per_thousand": True}
        source = TableSource(path=sheet.path, sheet=pattern or None, by=by, **own)
        with contextlib.suppress(InputError):
            found = tables_in({sheet.sheet: sheet.rows or []}, source, [plan], None, [])
            named = {folded(own["risk_class"]) for own, _ in found if "risk_class" in own}
            distinct = len({tuple(sorted(own.items())) for own, _ in found}) == len(found)
            # Any word at all would pass for a class.
            if distinct and (not named or 2 * len(named & {*classes}) > len(named)):
                return by, {own.get("sex", "") for own, _ in found}
    return None


def _entry(sheet: Export, pattern: str, by: Sequence[str], purpose: str) -> dict[str, Any]:
    return {
        "path": sheet.path,
        **({"sheet": pattern} if pattern else {}),
        **({"by": [name for name in _CRITERIA if name in by]} if by else {}),
        "per_thousand": OPEN,
        **_units(_title(sheet)),
        **({"last_year_holds": True} if purpose == "surrender_charge" else {}),
    }


def _sheets(
    sheets: Sequence[Export], every: Collection[str]
) -> Iterator[tuple[Export, str, str, list[str]]]:
    """Each with the pattern of its name, its purpose, and the plans that it speaks of."""
    for sheet in sheets:
        name, title, pattern = sheet.sheet.strip(), _title(sheet), sheet.sheet
        said = [words(f"{name} {title}"), words(Path(sheet.path).stem)]
        purposes = (
            own for text in said for own, sign in _PURPOSES.items() if re.search(sign, text)
        )
        plans = [p for p in every if _mentions(f"{name} {title}", p)]
        for plan in sorted(plans, key=len):
            if name.casefold() == plan.casefold() or name.casefold().startswith(
                f"{plan} ".casefold()
            ):
                pattern, plans = "{plan}" + " *" * (len(name) > len(plan)), [plan]
        yield sheet, pattern, next(purposes, ""), plans


def books(
    sheets: Sequence[Export],
    drafted: dict[str, Collection[str]],
    every: Collection[str],
    classes: Collection[str],
) -> Books:
    """``drafted`` has, for each plan that needs rates, its policies' sex codes."""
    found, names, criteria = Books(), dict[object, str](), dict[str, set[str]]()
    for sheet, pattern, purpose, plans in _sheets(sheets, every):
        if plans and not drafted.keys() & plans:
            continue
        if len(plans) == 1 and (fee := _FEE.search(_title(sheet))):
            found.fees[plans[0]] = values.number(fee[1]) or 0.0
        read = _read_by(sheet, pattern, plans[0] if plans else "", classes) if purpose else None
        if read is None:
            found.unread.append(", sheet ".join(filter(None, [sheet.path, sheet.sheet])))
            continue
        if (key := (sheet.path, pattern, purpose, *_units(_title(sheet)))) not in names:
            like = sum(
                own.rstrip("0123456789").removesuffix("_") == purpose for own in names.values()
            )
            names[key] = purpose + f"_{like + 1}" * bool(like)
        by = criteria[names[key]] = criteria.get(names[key], set()) | {*read[0]}
        why = "from its headings and title" + "; is it per $1,000?" * (not _units(_title(sheet)))
        found.sets[names[key]] = guess([_entry(sheet, pattern, sorted(by), purpose)], why)
        for plan in plans or drafted:
            if plans or read[1] == {""} or not _is_unisex(drafted, plan):
                found.serving.setdefault(plan, {}).setdefault(purpose, names[key])
    return found


def _is_unisex(drafted: dict[str, Collection[str]], plan: str) -> bool:
    """Whether its lives have a code of sex that no other plan's have."""
    others = {code for name, codes in drafted.items() if name != plan for code in codes}
    return len(others) > 1 and not others.intersection(drafted[plan])
