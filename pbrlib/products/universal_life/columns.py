"""The in-force columns of universal life, and its checks."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pbrlib.errors import Problem
from pbrlib.frames.findings import Finding
from pbrlib.frames.lives import contract_ages
from pbrlib.frames.policies import per_plan
from pbrlib.inputs.bearing import Sign, one_of
from pbrlib.inputs.policies.product_columns import Column, dollars
from pbrlib.inputs.tabular.fields import Field, Table
from pbrlib.interface import Columns
from pbrlib.numerics.dates import as_dates, completed_months
from pbrlib.numerics.types import Flags, Floats
from pbrlib.products.universal_life import linked_columns
from pbrlib.products.universal_life.guarantees import (
    SUFFIXES,
    end_ages,
    given,
    guarantee_of,
    plan_end_ages,
)
from pbrlib.products.universal_life.plan import UniversalPlan
from pbrlib.settings.load import FILE
from pbrlib.settings.model import Settings
from pbrlib.settings.plan_parts import BasePlan, Idle


def _universal(plan: BasePlan) -> bool:
    return isinstance(plan, UniversalPlan)


def _has_grace(plan: BasePlan) -> bool:
    return isinstance(plan, UniversalPlan) and plan.grace_months > 0


def _withdraws(plan: BasePlan) -> bool:
    return isinstance(plan, UniversalPlan) and plan.withdrawals is not None


def _with(kind: str, number: int = 0) -> Callable[[BasePlan], object]:
    return lambda plan: (own := guarantee_of(plan, number)) and own.kind == kind


def _age(suffix: str, about: str) -> Field:
    aliases = (f"no_lapse_age{suffix}", f"nlg_age{suffix}")
    return Field(f"guarantee_age{suffix}", "number", about, "", aliases=aliases)


_KINDS = {
    "shadow_value": "shadow_account",
    "cumulative_premium": "cumulative_premium",
    "guarantee_premium": "cumulative_premium",
}
"""Each column of a guarantee, and the kind that needs it."""


def _further_columns() -> Iterator[Column]:
    for suffix, which in zip(SUFFIXES[1:], ("second", "third"), strict=True):
        about = f"The same for a plan's {which} guarantee."
        yield Column(_age(suffix, f"{about} 0 if the policy lacks it."), None)
        for name, kind in _KINDS.items():
            least = None if kind == "shadow_account" else 0
            yield Column(dollars(name + suffix, about, least), None)


_OPTIONS = {"A": "1,level", "B": "2,increasing"}
_PAID = (
    "Required with that guarantee: premiums paid less withdrawals, with its interest to the "
    "valuation date."
)
_ACCOUNT = (
    "Required for universal life; before any loan. Negative only if the plan has grace_months."
)
_COLUMNS = (
    Column(dollars("account_value", _ACCOUNT, None), _universal),
    Column(
        Field("death_benefit_option", "code", "Universal life; A if blank.", "", codes=_OPTIONS),
        _universal,
        "A",
    ),
    Column(
        dollars("shadow_value", "Required with a shadow account.", None), _with("shadow_account")
    ),
    Column(dollars("cumulative_premium", _PAID), _with("cumulative_premium")),
    Column(
        dollars("guarantee_premium", "Required with that guarantee: what it needs a year."),
        _with("cumulative_premium"),
    ),
    Column(_age("", "The attained age at which its guarantee ends; the plan's if blank."), None),
    *_further_columns(),
    Column(dollars("annual_withdrawal", "Scheduled, a year. The plan needs withdrawals."), None),
    *linked_columns.COLUMNS,
)
_SIGNS = (
    *linked_columns.SIGNS,
    Sign(
        r"(no ?lapse|\bnlg|\bsg|guarantee|\bguar|\bgtd)( \w+)* age",
        "the age at which a guarantee ends",
        "guarantee_age",
    ),
    Sign(
        r"shadow (acc\w* |fund )?(val|bal)|shadow (account|acct|fund)$",
        "the shadow account",
        "shadow_value",
    ),
    Sign(
        r"\b(fund|account|acct|accum\w*) val",
        "the account value",
        "account_value",
        unless=r"rider|\b(sep|var|sub|index|idx|loan|guar|gtd|nlg|div)",
        doubtful=True,
    ),
    Sign(
        r"\bdbo\b|\b(db|death ben\w*) opt",
        "the death benefit option",
        "death_benefit_option",
        one_of("a", "1", "level"),
        doubtful=True,
    ),
)


_NO_FEATURE = "the plan {plan} has no such feature in params.yaml, so this cannot be valued"


def _of_plans(table: Table, settings: Settings, has: Callable[[BasePlan], object]) -> Flags:
    return per_plan(table.frame, {name: bool(has(plan)) for name, plan in settings.plans.items()})


def _age_problems(table: Table, settings: Settings, number: int) -> Iterator[Problem]:
    table = replace(table, frame=table.frame.assign(contract_age=contract_ages(table.frame)))
    frame, plans, name = table.frame, settings.plans, f"guarantee_age{SUFFIXES[number]}"
    own, usual = given(frame, name, np.nan), plan_end_ages(frame, plans, number)
    has = _of_plans(table, settings, lambda plan: guarantee_of(plan, number))
    differs = has & ~np.isnan(own) & (own != usual) & ((own != 0) | (number == 0))
    maturity = per_plan(frame, {name: plan.cover.to_age for name, plan in plans.items()})
    left_open = np.isnan(own) & np.isnan(usual)
    if name not in table.headers and left_open.any():
        plan = frame["plan"][left_open].iloc[0]
        message = f"this column is missing, and the guarantee of plan {plan} has no to_age or years"
        yield Problem(message, table.file, column=name)
        return
    for bad, message in (
        (~has & (given(frame, name) != 0), _NO_FEATURE),
        (left_open, "a {plan} policy needs a value, since its plan gives no to_age or years"),
        (differs & (own % 1 != 0), "must be a whole age"),
        (differs & (own > maturity), "is past the maturity_age of plan {plan}"),
        (
            differs & (own <= frame["contract_age"].to_numpy()),
            "must be an attained age above the issue age, {contract_age}, and not a number of years",
        ),
    ):
        yield from table.problems(bad, name, message)


def _further_problems(table: Table, settings: Settings, number: int) -> Iterator[Problem]:
    frame = table.frame
    holds_it = end_ages(frame, settings.plans, number) != 0
    for column, kind in _KINDS.items():
        name, has = column + SUFFIXES[number], _of_plans(table, settings, _with(kind, number))
        lacking = has & holds_it & frame[name].isna().to_numpy()
        if name not in table.headers and lacking.any():
            message = (
                f"this column is missing, and {frame['plan'][lacking].iloc[0]} policies need it"
            )
            yield Problem(message, table.file, column=name)
        else:
            yield from table.problems(lacking, name, "a {plan} policy needs a value")
        yield from table.problems(~has & (given(frame, name) != 0), name, _NO_FEATURE)
        if column == "guarantee_premium":
            message = f"must be above 0, or else guarantee_age{SUFFIXES[number]} must be 0"
            yield from table.problems(has & holds_it & (frame[name] == 0), name, message)


def _problems(table: Table, settings: Settings) -> Iterator[Problem]:
    frame = table.frame
    yield from linked_columns.problems(table, settings)
    for number in range(len(SUFFIXES)):
        yield from _age_problems(table, settings, number)
    for number in range(1, len(SUFFIXES)):
        yield from _further_problems(table, settings, number)
    yield from table.problems(
        ~_of_plans(table, settings, _withdraws) & (frame["annual_withdrawal"] > 0),
        "annual_withdrawal",
        _NO_FEATURE,
    )
    lapses_at_once = _of_plans(table, settings, lambda p: _universal(p) and not _has_grace(p))
    yield from table.problems(
        lapses_at_once & (frame["account_value"] < 0),
        "account_value",
        "must be at least 0, unless plans.{plan}.grace_months lets charges fall overdue",
    )


def _months_in_grace(table: Table, settings: Settings) -> dict[str, Floats]:
    """Policy months begun in a grace period: from the one that holds its status_date, or else one."""
    frame, today = table.frame, pd.Timestamp(settings.valuation_date)
    in_grace = _of_plans(table, settings, _has_grace) & (frame["state"] == "grace").to_numpy()
    if not in_grace.any():
        return {}
    issued, began = as_dates(frame["issue_date"]), as_dates(frame["status_date"].fillna(today))
    now, then = (
        completed_months(issued, day) for day in (as_dates(settings.valuation_date), began)
    )
    return {"months_in_grace": np.where(in_grace, np.maximum(now - then + 1, 0.0), 0.0)}


def _held(guaranteed: bool, policies: pd.DataFrame, settings: Settings) -> bool:
    plans = (settings.plans[name] for name in policies["plan"].unique())
    return any(_universal(own) and own.category.has_guarantee == guaranteed for own in plans)


def _findings(policies: pd.DataFrame, settings: Settings) -> Iterator[Finding]:
    if _held(True, policies, settings) and settings.npr.guarantee_period is None:
        check = "The actuary has chosen how to read the guarantee period of 3.B.5.c"
        found, advice = "npr.guarantee_period: not set", "docs/npr.md gives the readings."
        yield Finding(FILE, "npr.guarantee_period", check, False, found, advice=advice)


def _unused(policies: pd.DataFrame, settings: Settings) -> Iterator[Idle]:
    if not _held(False, policies, settings):
        yield Idle(
            ["npr"], "accumulation_method alternative_minimum", "there are no accum_ul policies"
        )
    elif settings.npr.accumulation_method == "california":
        yield Idle(["npr"], "alternative_minimum", "the accumulation_method is california")


PART = Columns(
    _COLUMNS,
    _SIGNS,
    problems=_problems,
    derived=lambda *given: _months_in_grace(*given) | linked_columns.allocations(*given),
    findings=_findings,
    unused=_unused,
)
