"""The account of every row read: valued, ended, outside VM-20 or set aside."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.errors import MOST_PER_CAUSE, Problem, Problems
from pbrlib.inputs.tabular.fields import Table
from pbrlib.inputs.tabular.large import Texts
from pbrlib.inputs.tabular.source import Source, distinct
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Flags, Floats
from pbrlib.settings.load import FILE
from pbrlib.settings.pruning import Place
from pbrlib.settings.scope import HoldingsRule, PoliciesRule
from pbrlib.text import values
from pbrlib.text.names import folded

VALUED, ENDED, OUTSIDE, SET_ASIDE = GROUPS = ("valued", "ended", "outside_vm20", "set_aside")
_GROUPS_OF = {"policies": GROUPS, "holdings": (VALUED, SET_ASIDE)}


@dataclass(frozen=True)
class Accounted:
    """The rows to be valued, and what became of every row."""

    tables: Sequence[Table]
    """One for each file."""
    ledger: pd.DataFrame
    sources: Sequence[Source]
    idle_rules: Sequence[Place]
    """The rules for setting aside, and the ids and plans in them, that no row meets."""


def column_named(source: Source, name: str) -> Texts | None:
    """Under the file's name for it, or ours."""
    ours = [source.places[name]] if name in source.places else []
    places = source.whole.places(name) or ours
    return source.whole.columns[places[0]] if places else None


def each(column: Texts, test: Callable[[str], object]) -> np.ndarray:
    """``test`` of every cell, called once for each distinct one."""
    positions, texts = distinct(column, {})
    return np.array([test(text) for text in texts])[positions] if texts else np.zeros(0, dtype=bool)


def amounts(source: Source, column: Texts) -> Floats:
    """A blank is 0, and what is no number is NaN."""

    def read(text: str) -> float:
        value = 0.0 if not text or values.is_dash(text) else values.number(text, mark)
        return np.nan if value is None else value

    mark = source.style.decimal_mark
    return each(column, read).astype("float64")


def row_counts(source: Source) -> Floats:
    """The policies that each record stands for."""
    positions, texts = source.texts("count")
    given = amounts(source, np.array(texts, dtype=object))[positions]
    return np.where(given >= 1, given, 1.0)


def _code(text: str) -> str:
    """A spreadsheet drops the zeros before a number and after its point."""
    number = values.number(text)
    return folded(text) if number is None else repr(number)


def _among(column: Texts | None, wanted: Sequence[str], key: Callable[[str], str]) -> Flags | bool:
    keys = set(map(key, wanted))
    return column is not None and each(column, lambda text: key(text) in keys).astype(bool)


def _meets(source: Source, rule: HoldingsRule, id_field: str) -> Flags:
    met = np.ones(len(source.grid.rows), dtype=bool)
    if rule.ids:
        met &= _among(column_named(source, id_field), rule.ids, str.strip)
    if isinstance(rule, PoliciesRule) and rule.plans:
        positions, texts = source.texts("plan")
        coded = np.array(texts, dtype=object)[positions]
        met &= _among(coded, rule.plans, folded) | _among(
            column_named(source, "plan"), rule.plans, folded
        )
    for name, wanted in rule.where.items():
        met &= _among(column_named(source, name), wanted, _code)
    if rule.has:
        columns = [own for name in rule.has if (own := column_named(source, name)) is not None]
        met &= np.any([~each(own, values.is_nothing) for own in columns], axis=0)
    return met


def columns_of(rules: Mapping[str, HoldingsRule]) -> Iterator[tuple[str, str]]:
    """Each rule's name, with each column that it reads."""
    for name, rule in rules.items():
        carried = rule.reserve_from if isinstance(rule, PoliciesRule) else None
        yield from ((name, column) for column in (*rule.where, *rule.has, carried) if column)


def absent_columns(
    sources: Sequence[Source], rules: Mapping[str, HoldingsRule], kind: str
) -> list[Problem]:
    files = " or ".join(source.grid.file for source in sources)
    return [
        Problem(
            f"there is no such column in {files}",
            FILE,
            value=column,
            setting=f"set_aside.{kind}.{name}",
        )
        for name, column in columns_of(rules)
        if all(column_named(source, column) is None for source in sources)
    ]


def ledger_of(source: Source, kind: str, id_field: str, amount_field: str) -> pd.DataFrame:
    """With every row valued. Its amount is for the reconciliation, and is 0 if it cannot be read."""
    grid, named = source.grid, {}
    for label, name in (("id", id_field), ("plan", "plan")):
        positions, texts = source.texts(name)
        named[label] = pd.array(texts, dtype="str").take(positions)
    positions, texts = source.texts(amount_field)
    scale = 1000 if source.reading.unit(amount_field) == "thousands" else 1
    amount = scale * np.nan_to_num(amounts(source, np.array(texts, dtype=object)))[positions]
    columns = {"kind": kind, "file": grid.file, "row": grid.rows, **named, "group": VALUED}
    each_row = row_counts(source)
    sums = {"amount": each_row * amount, "carried_reserve": 0.0, "count": each_row.astype(np.int64)}
    return pd.DataFrame(columns | {"reason": ""} | sums)


def leave_out(ledger: pd.DataFrame, rows: Flags, group: str, reason: object) -> Flags:
    """Move those of ``rows`` that are still to be valued. Returns which they are."""
    moved = np.asarray(rows & (ledger["group"] == VALUED).to_numpy())
    ledger["group"] = ledger["group"].mask(moved, group)
    ledger["reason"] = ledger["reason"].mask(moved, reason)
    return moved


def set_aside(
    ledger: pd.DataFrame,
    source: Source,
    rules: Mapping[str, HoldingsRule],
    id_field: str,
    problems: Problems,
) -> None:
    """Apply the user's rules to the ledger."""
    grid = source.grid
    for name, rule in rules.items():
        group = OUTSIDE if isinstance(rule, PoliciesRule) and rule.outside_vm20 else SET_ASIDE
        moved = leave_out(ledger, _meets(source, rule, id_field), group, name)
        heading = rule.reserve_from if isinstance(rule, PoliciesRule) else None
        if heading and (column := column_named(source, heading)) is not None:
            reserve = amounts(source, column)
            unread = moved & (np.isnan(reserve) | (reserve < 0) | each(column, "".__eq__))
            message = f"expected the reserve to carry for {name}, which is 0 or more"
            problems.extend(
                Problem(message, grid.file, int(grid.rows[i]), heading, column[i])
                for i in np.flatnonzero(unread)[:MOST_PER_CAUSE]
            )
            ledger["carried_reserve"] = ledger["carried_reserve"].mask(
                moved, ledger["count"] * reserve
            )


def idle_rules(
    sources: Sequence[Source], rules: Mapping[str, HoldingsRule], id_field: str
) -> Iterator[Place]:
    for name, rule in rules.items():
        if not any(_meets(source, rule, id_field).any() for source in sources):
            yield (name,)
            continue
        for part, field, key in (("ids", id_field, str.strip), ("plans", "plan", folded)):
            if listed := getattr(rule, part, ()):
                given = {text for source in sources for text in source.texts(field)[1]}
                raw = [
                    own for source in sources if (own := column_named(source, field)) is not None
                ]
                known = set(map(key, given.union(*raw)))
                yield from (
                    (name, part, i) for i, own in enumerate(listed) if key(own) not in known
                )


def reconciliation(ledger: pd.DataFrame) -> pd.DataFrame:
    """A row for each group and reason."""
    rows = [
        (
            kind,
            group,
            reason,
            own["count"].sum(),
            total(own["amount"]),
            total(own["carried_reserve"]),
        )
        for kind, groups in _GROUPS_OF.items()
        for group in groups
        for reason, own in ledger[(ledger["kind"] == kind) & (ledger["group"] == group)].groupby(
            "reason"
        )
    ]
    return pd.DataFrame(
        rows, columns=["kind", "group", "reason", "count", "amount", "carried_reserve"]
    )


def in_brief(lines: pd.DataFrame) -> dict[str, Any]:
    """The reconciliation as summary.json holds it."""
    counts = lines.groupby(["kind", "group"])["count"].sum()
    groups = {
        kind: {group: int(counts.get((kind, group), 0)) for group in own}
        for kind, own in _GROUPS_OF.items()
    }
    riders = round(total(lines["carried_reserve"][lines["group"] == VALUED]), 2)
    return {
        "partial": bool(riders) or any(own[SET_ASIDE] for own in groups.values()),
        **({"carried_for_riders": riders} if riders else {}),
        "carried_reserve": round(total(lines["carried_reserve"]), 2),
        "reconciliation": {
            kind: {"read": sum(own.values()), **own} for kind, own in groups.items()
        },
    }
