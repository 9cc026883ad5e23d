"""In-force columns that only some plans have."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pbrlib.errors import Problem, Problems
from pbrlib.frames.policies import per_plan
from pbrlib.inputs.tabular.fields import Field, Table
from pbrlib.interface import FOLDERS, columns_of
from pbrlib.settings.model import Settings
from pbrlib.settings.plan_parts import BasePlan


class Column(NamedTuple):
    field: Field
    applies: Callable[[BasePlan], object] | None
    """To which plans. With None its product checks it, and it keeps its blanks, if the file has it."""
    blank: float | str | None = None
    """What a blank means for those plans. None requires a value."""


def dollars(name: str, about: str, least: float | None = 0) -> Field:
    return Field(name, "number", about, default="", least=least)


_SHARED = (
    Column(
        dollars("due_premium", "Gross premiums due and unpaid, where they are fixed."),
        lambda plan: not plan.flexible_premiums,
        0.0,
    ),
    Column(
        dollars("loan_balance", "With accrued interest. The plan needs loans."),
        lambda plan: plan.lends,
        0.0,
    ),
)
_CASH_VALUE = dollars("cash_value", "The surrender value before loans. The NPR is never below it.")


def _columns() -> list[Column]:
    return [*(column for name in FOLDERS for column in columns_of(name).own), *_SHARED]


def fields() -> list[Field]:
    return [*(column.field for column in _columns()), _CASH_VALUE]


def with_product_values(table: Table, settings: Settings, problems: Problems) -> Table:
    """The table with every blank among these columns filled, but for cash values."""
    frame, notes, plans = table.frame.copy(), list(table.notes), settings.plans
    for name in FOLDERS:
        problems.extend(columns_of(name).problems(table, settings))
    has_value = per_plan(frame, {name: plan.has_cash_value for name, plan in plans.items()})
    message = "the plan {plan} is modelled with no cash values; list such rows under set_aside"
    problems.extend(table.problems(~has_value & (frame["cash_value"] > 0), "cash_value", message))
    if "cash_value" not in table.headers:
        del frame["cash_value"]
    for name in FOLDERS:
        frame = frame.assign(**columns_of(name).derived(table, settings))
    for spec, has_it, default in _columns():
        if has_it is None:
            if spec.name not in table.headers:
                del frame[spec.name]
            continue
        column = frame[spec.name]
        applies = per_plan(frame, {name: bool(has_it(plan)) for name, plan in plans.items()})
        blank = (column == "" if spec.kind == "code" else column.isna()).to_numpy()
        if default is None and spec.name not in table.headers and (applies & blank).any():
            message = (
                f"this column is missing, and {frame['plan'][applies].iloc[0]} policies need it"
            )
            problems.append(Problem(message, table.file, column=spec.name))
        elif default is None:
            problems.extend(
                table.problems(applies & blank, spec.name, "a {plan} policy needs a value")
            )
        elif count := int((applies & blank).sum()):
            notes.append(f"{table.file}: {spec.name} is not given for {count:,} policies that "
                         f"may have it, and is taken as {default or 0}.")  # fmt: skip
        if spec.kind == "code":
            frame[spec.name] = column.mask(blank, default).where(applies, "")
        else:
            frame[spec.name] = column.fillna(0.0)
            message = "the plan {plan} has no such feature in params.yaml, so this cannot be valued"
            problems.extend(table.problems(~applies & (frame[spec.name] != 0), spec.name, message))
    return replace(table, frame=frame, notes=notes)
