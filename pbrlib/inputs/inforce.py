"""The policies to value."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.inputs.grid import folded
from pbrlib.inputs.rates import AGES, TableSet
from pbrlib.inputs.settings.files import InputFile
from pbrlib.inputs.settings.plans import Plan
from pbrlib.inputs.tabular import Field, Table, grid_for, literal, typed
from pbrlib.numerics.dates import as_dates, completed_months
from pbrlib.numerics.types import Ints

POLICY_ID = Field("policy_id", "text", "Text; leading zeros are kept.", unique=True)
PLAN = Field("plan", "text", "A plan in params.yaml.")
ISSUE_DATE = Field("issue_date", "date")
ISSUE_AGE = Field("issue_age", "integer", "On the plan's age basis.", least=0, most=AGES - 1)
SEX = Field("sex", "code", codes={"M": "male", "F": "female"}, aliases=("gender",))
SMOKER = Field(
    "smoker",
    "code",
    codes={"NS": "nonsmoker,n,no,nontobacco,nt,false", "SM": "smoker,s,y,yes,tobacco,true"},
    aliases=("smoker_status",),
)
FACE_AMOUNT = Field("face_amount", "number", "Dollars.", least=1)
RISK_CLASS = Field("risk_class", "text", "The preferred or standard class.", default="")
RATING = Field(
    "mortality_rating",
    "number",
    "The multiple of standard mortality: 1.5 or 150%.",
    default="1",
    least=1,
    most=20,
)
FIELDS = (
    POLICY_ID,
    PLAN,
    ISSUE_DATE,
    ISSUE_AGE,
    SEX,
    SMOKER,
    FACE_AMOUNT,
    Field("annual_premium", "number", "Dollars a year, policy fee included.", least=0),
    Field(
        "premium_mode",
        "code",
        "Payments a year.",
        default="1",
        codes={"1": "annual,annually,a", "2": "semiannual", "4": "quarterly,q", "12": "monthly,m"},
    ),
    RISK_CLASS,
    RATING,
    Field("flat_extra", "number", "Not modelled: anything but 0 is refused.", default=""),
)


def with_plans(table: Table, plans: Mapping[str, Plan], problems: Problems) -> Table:
    """The rows whose plan is known, in the plan's own spelling and with its age basis."""
    spelling = {folded(name): name for name in plans} | {name: name for name in plans}
    found = {
        text: spelling.get(text, spelling.get(folded(text))) for text in set(table.frame["plan"])
    }
    names = table.frame["plan"].map(found)
    message = literal(f"unknown plan; add it to params.yaml, which has {', '.join(plans)}")
    problems.extend(table.problems(names.isna(), "plan", message))
    frame = table.frame.assign(plan=names.astype("str"))[names.notna()]
    bases = frame["plan"].map({name: plan.age_basis for name, plan in plans.items()})
    return replace(table, frame=frame.assign(age_basis=bases.astype("str")))


def per_plan(policies: pd.DataFrame, values: Mapping[str, float]) -> np.ndarray:
    """Each policy's value of something that is set by plan."""
    return np.array(list(values.values()))[pd.Index(list(values)).get_indexer(policies["plan"])]


def level_years(policies: pd.DataFrame, plans: Mapping[str, Plan]) -> Ints:
    return per_plan(policies, {name: plan.level_years for name, plan in plans.items()})


def coverage_years(policies: pd.DataFrame, plans: Mapping[str, Plan]) -> Ints:
    """Policy years from issue to expiry."""
    expiry = {name: p.post_level.expiry_age if p.post_level else 0 for name, p in plans.items()}
    to_expiry = per_plan(policies, expiry) - policies["issue_age"].to_numpy()
    return np.asarray(np.maximum(level_years(policies, plans), to_expiry))


def completed_years(policies: pd.DataFrame, on: date) -> Ints:
    return completed_months(as_dates(policies["issue_date"]), as_dates(on)) // 12


def outside_table(table: Table, rates: TableSet, first: Ints, last: Ints) -> list[Problem]:
    """Lives that need a rate, in policy years ``first`` to ``last``, that the set lacks."""
    name = literal(rates.name)
    unserved = (rates.positions(table.frame) < 0) & (first <= last)
    gap = rates.first_gap(table.frame, first, last)
    detailed = replace(table, frame=table.frame.assign(gap=gap))
    lives = "sex {sex}, smoker {smoker}, age basis {age_basis} and risk class '{risk_class}'"
    outside = f"this age is outside the table: {name} has no rate for it in policy year {{gap}}"
    return [
        *table.problems(unserved, "sex", f"the table set {name} has no table for {lives}"),
        *detailed.problems((gap > 0) & ~unserved, "issue_age", outside),
    ]


def read_inforce(
    path: Path, file: InputFile, plans: Mapping[str, Plan], valuation_date: date, problems: Problems
) -> Table:
    """The sound rows. What is wrong with each other row is added to ``problems``."""
    grid = grid_for(path, file.path, FIELDS, file)
    if not len(grid.rows):
        raise InputError(Problem("there are no policies in this file", file.path))
    table = with_plans(typed(grid, FIELDS, file, problems), plans, problems)
    frame = table.frame
    future = (frame["issue_date"] > pd.Timestamp(valuation_date)).to_numpy()
    expired = completed_years(frame, valuation_date) >= coverage_years(frame, plans)
    beyond = frame["issue_age"].to_numpy() + coverage_years(frame, plans) > AGES
    fee = per_plan(frame, {name: plan.policy_fee for name, plan in plans.items()})
    for bad, column, message in (
        (future, "issue_date", f"is after the valuation date, {valuation_date}"),
        (expired, "issue_date", "a {plan} policy issued then has expired by the valuation date"),
        (beyond, "issue_age", "this age is outside the table: the policy would run past age 121"),
        (frame["annual_premium"] <= fee, "annual_premium", "must exceed the plan's policy fee"),
        (frame["flat_extra"].fillna(0) != 0, "flat_extra", "flat extras are not modelled"),
    ):
        problems.extend(table.problems(bad, column, message))
    frame = frame.assign(premium_mode=frame["premium_mode"].astype("int64"))
    return replace(table, frame=frame.drop(columns="flat_extra")[~(future | expired | beyond)])
