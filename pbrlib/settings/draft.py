"""Settings that are drafted for a person to review, and what is known of a plan in drafting it."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pbrlib.settings.places import OPEN

GUESS = "GUESS"
_WORDS = ("true", "false", "null", "yes", "no", "on", "off", "y", "n")


@dataclass(frozen=True)
class Noted:
    value: Any
    note: str


@dataclass(frozen=True)
class Shared:
    """Written out where it first comes, and referred to after that."""

    name: str
    value: Any


def guess(value: Any, why: str) -> Noted:
    return Noted(value, f"{GUESS}: {why}")


def ask(what: str) -> Noted:
    return Noted(OPEN, what)


@dataclass(frozen=True)
class PlanFacts:
    name: str
    has: Collection[str]
    """Our in-force columns in which any of its policies has a value."""
    columns: Collection[str]
    """Those that the file has at all."""
    years: int | None = None
    """Of cover, where most of its policies agree; and the same for the age at which it ends."""
    end_age: int | None = None
    fee: float | None = None
    tables: Mapping[str, str] = field(default_factory=dict)
    """By what it is for, the table set that seems to serve it."""

    def table(self, purpose: str, what: str) -> Noted:
        name = self.tables.get(purpose)
        return guess(name, "under tables") if name else ask(f"{what}: a name under tables")

    @property
    def policy_fee(self) -> Noted:
        if self.fee is None:
            return ask("dollars a year; 0 if none")
        return guess(self.fee, "from the rate book's title")


@dataclass(frozen=True)
class Stub:
    """A product's draft of a plan that seems to be one of its own."""

    family: str
    """Plans of one family share their lapses and expenses, to begin with."""
    product: Noted | Shared
    terms: Mapping[str, Any]
    has_guarantee: bool = False
    has_fixed_premiums: bool = True


def _flow(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(k)}: {_flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w./-]*", value, re.ASCII)
    return value if plain and value.lower() not in _WORDS else json.dumps(value, ensure_ascii=False)


def _has_notes(value: Any) -> bool:
    inner = (
        value.values() if isinstance(value, Mapping) else value if isinstance(value, list) else ()
    )
    return isinstance(value, Noted | Shared) or any(map(_has_notes, inner))


def _lines(section: Mapping[Any, Any], depth: int, seen: set[str]) -> Iterator[str]:
    for key, value in section.items():
        start, anchor, note = f"{'  ' * depth}{_flow(key)}:", "", ""
        if isinstance(value, Shared):
            if value.name in seen:
                yield f"{start} *{value.name}"
                continue
            seen.add(value.name)
            anchor, value = f" &{value.name}", value.value
        if isinstance(value, Noted):
            note, value = (
                "  # " + " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", value.note).split()),
                value.value,
            )
        if isinstance(value, list) and _has_notes(value):
            yield start
            for first, *rest in (_lines(own, depth + 2, seen) for own in value):
                yield from (f"{'  ' * (depth + 1)}- {first.lstrip()}", *rest)
            continue
        nested = isinstance(value, Mapping) and value and (_has_notes(value) or not depth)
        yield from [""] * (not depth and bool(nested))
        yield start + anchor + ("" if nested else f" {_flow(value)}") + note
        if nested:
            yield from _lines(value, depth + 1, seen)


def as_yaml(draft: Mapping[str, Any]) -> str:
    return "".join(f"{line}\n" for line in _lines(draft, 0, set()))
