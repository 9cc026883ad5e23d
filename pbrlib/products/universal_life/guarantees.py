"""Each policy's secondary guarantees: their columns, their periods and their terms as arrays.

A plan's guarantees are counted from 0 here. The extract's columns count them from 1.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pbrlib.frames.lives import contract_ages
from pbrlib.frames.policies import per_plan
from pbrlib.numerics.types import Floats, Ints
from pbrlib.products.universal_life.plan import MOST_GUARANTEES, Guarantee, UniversalPlan
from pbrlib.settings.plan_parts import BasePlan

SUFFIXES = ("", *(f"_{number}" for number in range(2, MOST_GUARANTEES + 1)))
"""On the names of each guarantee's columns, and of its value in the projection."""


def guarantee_of(plan: BasePlan, number: int) -> Guarantee | None:
    own = plan.guarantees if isinstance(plan, UniversalPlan) else ()
    return own[number] if number < len(own) else None


def most_guarantees(plans: Mapping[str, UniversalPlan]) -> int:
    return max(len(plan.guarantees) for plan in plans.values())


def given(policies: pd.DataFrame, name: str, blank: float = 0.0) -> Floats:
    """A column that the extract need not have."""
    if name not in policies:
        return np.full(len(policies), blank)
    return np.array(policies[name].fillna(blank), dtype=np.float64)


def plan_end_ages(policies: pd.DataFrame, plans: Mapping[str, BasePlan], number: int) -> Floats:
    """Where each policy's plan ends a guarantee: 0 if it has none, NaN if it leaves that open."""
    to_age, years = dict.fromkeys(plans, 0.0), dict.fromkeys(plans, np.nan)
    for name, plan in plans.items():
        if own := guarantee_of(plan, number):
            open_ended = plan.cover.to_age if own.years else np.nan
            to_age[name] = open_ended if own.to_age is None else own.to_age
            years[name] = own.years or np.nan
    by_years = contract_ages(policies) + per_plan(policies, years)
    return np.asarray(np.fmin(per_plan(policies, to_age), by_years))


def end_ages(policies: pd.DataFrame, plans: Mapping[str, BasePlan], number: int) -> Floats:
    """The policy's own age, or else its plan's."""
    own = given(policies, f"guarantee_age{SUFFIXES[number]}", np.nan)
    return np.where(np.isnan(own), plan_end_ages(policies, plans, number), own)


def guarantee_months(policies: pd.DataFrame, plans: Mapping[str, BasePlan], number: int) -> Ints:
    """From issue. It is 0 for a policy without that guarantee."""
    years = end_ages(policies, plans, number) - contract_ages(policies)
    return np.asarray(12 * np.maximum(years, 0), dtype=np.int64)
