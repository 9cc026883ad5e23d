"""The columns that describe an insured life, in the in-force file and in the experience."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from pbrlib.errors import Problem, Problems, setting_error
from pbrlib.frames.market import with_unisex
from pbrlib.frames.rates import BAND, TableSet, issue_amounts
from pbrlib.inputs.tabular.fields import DOLLARS, Field, Table, literal
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Flags, Ints
from pbrlib.settings.model import Settings
from pbrlib.settings.plans import Plan
from pbrlib.text.names import folded

POLICY_ID = Field("policy_id", "text", "Text; leading zeros are kept.", unique=True)
PLAN = Field("plan", "text", "A plan in params.yaml.")
ISSUE_DATE = Field("issue_date", "date")
ISSUE_AGE = Field("issue_age", "integer", "On the plan's age basis.", least=0, most=AGES - 1)
SEX = Field(
    "sex",
    "code",
    "U is unisex, or not recorded.",
    codes={"M": "male", "F": "female", "U": "unisex"},
    aliases=("gender",),
)
SMOKER = Field(
    "smoker",
    "code",
    "CO is composite: the rates do not go by smoking.",
    codes={
        "NS": "nonsmoker,n,no,nontobacco,nt,false",
        "SM": "smoker,s,y,yes,tobacco,true",
        "CO": "composite,unismoke,unismoker",
    },
    aliases=("smoker_status",),
)
FACE_AMOUNT = Field("face_amount", "number", "Dollars.", least=1, units=DOLLARS)
RISK_CLASS = Field("risk_class", "text", "The preferred or standard class.", default="")
RATING = Field(
    "mortality_rating",
    "number",
    "The multiple of standard mortality: 1.5 or 150%. In tables, each adds 25%.",
    default="1",
    least=1,
    most=20,
    units=("multiple", "percent", "tables", "extra_percent"),
)


def respelt(texts: "pd.Series[str]", names: Collection[str]) -> "pd.Series[str]":
    """Each as ``names`` spells it, whatever its case and punctuation. Others stay as they are."""
    spelling = {folded(name): name for name in names} | {name: name for name in names}
    found = {text: spelling.get(text, spelling.get(folded(text), text)) for text in texts.unique()}
    return texts.map(found).astype("str")


def with_plans(table: Table, plans: Mapping[str, Plan], problems: Problems) -> Table:
    """The rows whose plan is known, in the plan's own spelling and with its age basis."""
    names = respelt(table.frame["plan"], plans)
    names = names.where(names.isin(plans))
    message = literal(
        f"unknown plan; add it to params.yaml, which has {', '.join(plans)}, or list it under set_aside"
    )
    problems.extend(table.problems(names.isna(), "plan", message))
    frame = table.frame.assign(plan=names.astype("str"))[names.notna()]
    bases = frame["plan"].map({name: plan.age_basis for name, plan in plans.items()})
    return replace(table, frame=frame.assign(age_basis=bases.astype("str")))


def with_unisex_scales(
    files: Mapping[str, Table], settings: Settings, problems: Problems
) -> dict[str, Table]:
    """The improvement scales, with rows for unisex lives if there are any such lives."""
    lives = [files[name] for name in ("inforce", "experience") if name in files]
    scales = {n: files[n] for n in ("historical_improvement", "future_improvement") if n in files}
    if (share := settings.mortality.unisex_male_share) is not None:
        return {n: replace(own, frame=with_unisex(own.frame, share)) for n, own in scales.items()}
    # VM-51 records of unknown sex are left out of a study that has no table for them.
    unisex = [
        t.file
        for t in lives
        if "observation_year" not in t.frame
        if "U" in set(t.frame["sex"].unique())
    ]
    if unisex and not all("U" in set(own.frame["sex"].unique()) for own in scales.values()):
        message = (
            f"{unisex[0]} has lives of sex U; give the share of them that is male, such as 0.5"
        )
        problems.extend(setting_error("mortality.unisex_male_share", message).problems)
    return {}


def _unserved(table: Table, rates: TableSet, flags: Flags) -> list[Problem]:
    if not flags.any():
        return []
    frame, others = table.frame, [name for name in rates.other_criteria if name != "plan"]
    lives = "sex {sex}, smoker {smoker}, age basis {age_basis} and risk class '{risk_class}'"
    for name in others:
        if name == BAND and "face_amount" in frame:
            frame = frame.assign(amount=issue_amounts(frame))
            lives += ", with an amount at issue of {amount}"
        elif name in frame:
            lives += f", with {name} {{{name}}}"
        else:
            lives += literal(f"; its tables go by {name}, which is no column of these policies")
    message = f"the table set {literal(rates.name)} has no table for {lives}"
    return replace(table, frame=frame).problems(flags, "sex", message)


def outside_table(table: Table, rates: TableSet, first: Ints, last: Ints) -> list[Problem]:
    """Lives that need a rate, in policy years ``first`` to ``last``, that the set lacks."""
    name = literal(rates.name)
    unserved = (rates.positions(table.frame) < 0) & (first <= last)
    gap = rates.first_gap(table.frame, first, last)
    detailed = replace(table, frame=table.frame.assign(gap=gap))
    outside = f"this age is outside the table: {name} has no rate for it in policy year {{gap}}"
    return [
        *_unserved(table, rates, unserved),
        *detailed.problems((gap > 0) & ~unserved, "issue_age", outside),
        *(
            problem
            for torn, message in rates.overlaps(table.frame)
            for problem in table.problems(torn & (first <= last), "risk_class", literal(message))
        ),
    ]
