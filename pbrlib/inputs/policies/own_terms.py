"""Terms that an extract may give by policy, in the place of its plan's."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pbrlib.errors import Problems
from pbrlib.frames.lives import EXTENDED_TERM, contract_status
from pbrlib.frames.policies import coverage_years, level_years, per_plan, premium_years
from pbrlib.inputs.tabular.fields import DOLLARS, Field, Table
from pbrlib.manual.mortality import AGES
from pbrlib.settings.plans import Plan

FIELDS = (
    Field(
        "original_amount",
        "number",
        "The face amount at issue, by which rates are banded. Decreasing term needs it.",
        "",
        least=1,
        units=DOLLARS,
    ),
    Field("policy_fee", "number", "Dollars a year, in place of the plan's.", "", least=0),
    Field("premium_years", "number", "Whole life: in place of the plan's.", "", least=0, most=999),
    Field(
        "endowment_amount",
        "number",
        "Paid at maturity, or as a return of premium, in place of the plan's.",
        "",
        least=0,
        units=DOLLARS,
    ),
    Field("flat_extra", "number", "Dollars a year for each $1,000.", "", least=0, most=500),
    Field(
        "flat_extra_years",
        "number",
        "The policy years from issue for which it is charged; 99 is for life.",
        "",
        least=0,
        most=999,
    ),
)
_FOR_LIFE = 99


def _years(table: Table, name: str, problems: Problems) -> np.ndarray:
    given = table.frame[name].fillna(0)
    problems.extend(table.problems(given % 1 > 0, name, "expected a whole number of years"))
    return np.where(given >= _FOR_LIFE, AGES, given).astype(np.int64)


def _with_premium_years(
    table: Table, plans: Mapping[str, Plan], problems: Problems
) -> pd.DataFrame:
    years, frame = (
        _years(table, "premium_years", problems),
        table.frame.drop(columns="premium_years"),
    )
    own = per_plan(frame, {name: plan.premium_years_by_policy for name, plan in plans.items()})
    cover = coverage_years(frame)
    planned = np.minimum(premium_years(frame, plans), cover)
    differs = (
        (years > 0) & (np.minimum(years, cover) != planned) & (years != level_years(frame, plans))
    )
    message = "only whole life may pay for other years than its plan says, and {plan} is not"
    problems.extend(table.problems(differs & ~own, "premium_years", message))
    return frame.assign(premium_years=years * own)


def _with_endowments(table: Table, plans: Mapping[str, Plan], problems: Problems) -> pd.DataFrame:
    """Systems write 0 for no value of the policy's own, so only extended term can endow for that."""
    frame, amount = table.frame, table.frame["endowment_amount"]
    endows = per_plan(frame, {name: plan.endows for name, plan in plans.items()})
    problems.extend(
        table.problems(
            (amount > 0) & ~endows, "endowment_amount", "the plan {plan} has no endowment"
        )
    )
    given = (amount > 0) | (contract_status(frame) == EXTENDED_TERM)
    permanent = per_plan(
        frame, {name: plan.premium_years_by_policy for name, plan in plans.items()}
    )
    share = (amount / frame["face_amount"]).where(given & permanent)
    return frame.assign(endowment_amount=amount.fillna(0.0), endowment_share=share)


def _with_flat_extras(table: Table, problems: Problems) -> pd.DataFrame:
    frame = table.frame.reindex(
        columns=table.frame.columns.union(["flat_extra", "flat_extra_years"], sort=False)
    )
    table, rated = replace(table, frame=frame), frame["flat_extra"] > 0
    years = _years(table, "flat_extra_years", problems)
    message = "a flat extra needs the years for which it is charged; 99 is for life"
    problems.extend(table.problems(rated & (years == 0), "flat_extra_years", message))
    if not rated.any():
        return frame.drop(columns=["flat_extra", "flat_extra_years"])
    return frame.assign(flat_extra=frame["flat_extra"].fillna(0.0), flat_extra_years=years * rated)


def with_own_terms(table: Table, plans: Mapping[str, Plan], problems: Problems) -> Table:
    frame = table.frame
    if "policy_fee" in frame:
        flexible = per_plan(frame, {name: plan.flexible_premiums for name, plan in plans.items()})
        message = "the charges of {plan} come from its plan"
        problems.extend(table.problems(flexible & (frame["policy_fee"] > 0), "policy_fee", message))
    if "premium_years" in frame:
        table = replace(table, frame=_with_premium_years(table, plans, problems))
    if "endowment_amount" in frame:
        table = replace(table, frame=_with_endowments(table, plans, problems))
    if "flat_extra" in frame or "flat_extra_years" in frame:
        table = replace(table, frame=_with_flat_extras(table, problems))
    return table
