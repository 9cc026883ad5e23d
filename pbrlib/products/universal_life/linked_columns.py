"""The in-force columns of indexed and variable life, and their checks."""

from collections.abc import Iterator

import numpy as np

from pbrlib.errors import Problem
from pbrlib.frames.policies import per_plan
from pbrlib.inputs.bearing import Sign
from pbrlib.inputs.policies.product_columns import Column, dollars
from pbrlib.inputs.tabular.fields import Field, Table
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Flags, Floats
from pbrlib.products.universal_life.guarantees import given
from pbrlib.products.universal_life.linked_plan import SUBACCOUNTS
from pbrlib.products.universal_life.plan import UniversalPlan
from pbrlib.settings.model import Settings
from pbrlib.settings.plan_parts import BasePlan

_ROUNDING = 1.0
_ALLOCATION = (
    "From 0 to 1: the share of the unborrowed account kept in segments, or of each premium put in "
    "the separate account. If blank, the share that is there now."
)
COLUMNS = (
    Column(dollars("indexed_value", "Required for indexed life: the part in segments."), None),
    Column(dollars(SUBACCOUNTS[0], "Required for variable life: in its first subaccount."), None),
    *(
        Column(dollars(name, "The same, if its plan has so many."), None)
        for name in SUBACCOUNTS[1:]
    ),
    Column(Field("account_allocation", "number", _ALLOCATION, "", least=0, most=1), None),
)
SIGNS = (
    Sign(r"(index\w*|\bidx) (ac\w* |fund )?(val|bal)", "an indexed account", "indexed_value"),
    Sign(r"\bsep\w* ac|\bvar\w* (ac|fund|val)|\bsub ?acc", "a separate account", SUBACCOUNTS[0]),
)


def _needed(plan: BasePlan) -> tuple[str, ...]:
    if not isinstance(plan, UniversalPlan) or not plan.linked:
        return ()
    return SUBACCOUNTS[: len(plan.variable.subaccounts)] if plan.variable else ("indexed_value",)


def _of_kind(table: Table, settings: Settings, *kinds: str) -> Flags:
    return per_plan(table.frame, {n: plan.linked in kinds for n, plan in settings.plans.items()})


def _values(table: Table) -> tuple[Floats, Floats]:
    """What is linked to the markets, and the unborrowed account."""
    frame = table.frame
    each = [given(frame, name) for name in ("indexed_value", *SUBACCOUNTS)]
    free = given(frame, "account_value") - given(frame, "loan_balance")
    return sum_along(np.array(each), axis=0), np.maximum(free, 0.0)


def problems(table: Table, settings: Settings) -> Iterator[Problem]:
    frame, linked = table.frame, _of_kind(table, settings, "indexed", "variable")
    no_feature = "the plan {plan} has no such feature in params.yaml, so this cannot be valued"
    for name in ("indexed_value", *SUBACCOUNTS):
        needs = per_plan(frame, {n: name in _needed(plan) for n, plan in settings.plans.items()})
        if name in table.headers:
            lacking = needs & frame[name].isna().to_numpy()
            yield from table.problems(lacking, name, "a {plan} policy needs a value, if only 0")
            yield from table.problems(~needs & (given(frame, name) != 0), name, no_feature)
        elif needs.any():
            message = f"this column is missing, and {frame['plan'][needs].iloc[0]} policies need it"
            yield Problem(message, table.file, column=name)
    name = "account_allocation"
    yield from table.problems(~linked & (given(frame, name) != 0), name, no_feature)
    if not linked.any():
        return
    held, free = _values(table)
    yield from table.problems(
        linked & (held > free + _ROUNDING) & frame["account_value"].notna().to_numpy(),
        "account_value",
        "is the whole account, so it must cover the loan and the indexed_value or subaccounts",
    )
    yield from table.problems(
        linked & (free == 0) & frame[name].isna().to_numpy(),
        name,
        "a {plan} policy with no unborrowed value needs this, since no present share stands for it",
    )


def allocations(table: Table, settings: Settings) -> dict[str, Floats]:
    if not _of_kind(table, settings, "indexed", "variable").any():
        return {}
    held, free = _values(table)
    present = np.minimum(np.divide(held, free, out=np.zeros(len(free)), where=free > 0), 1.0)
    stated = given(table.frame, "account_allocation", np.nan)
    return {"allocation": np.where(np.isnan(stated), present, stated)}
