"""The extract's own cash values, beside the plans' (VM-20 3.D.1.b and 3.D.2.b)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pbrlib.frames.policies import counts, policy_count
from pbrlib.interface import npr_of
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.reserves.npr_notice_parts import Valuer, counted_policies, first_ids
from pbrlib.settings.model import Settings

# A policy's two values differ materially when they are further apart than both of these.
_MATERIAL_SHARE, _MATERIAL_DOLLARS = 0.02, 100


def extract_cash_values(policies: pd.DataFrame) -> Floats:
    """The administration system's surrender values, before loans. NaN where none is given."""
    if "cash_value" not in policies:
        return np.full(len(policies), np.nan)
    return np.array(policies["cash_value"], dtype=np.float64)


def _on_the_day(
    policies: pd.DataFrame, steps: pd.DataFrame, settings: Settings, value: Valuer
) -> "pd.Series[float]":
    """The plans' cash values. A floor may be at mid-year, which no extract's value is."""
    if settings.npr.interpolation == "linear":
        return steps["plan_cash_value"]
    linear = settings.npr.model_copy(update={"interpolation": "linear"})
    own = policies[steps["plan_cash_value"].notna()]
    exact = value(own, settings.model_copy(update={"npr": linear}))
    return exact["plan_cash_value"].reindex(steps.index)


def cash_value_notices(
    policies: pd.DataFrame, steps: pd.DataFrame, settings: Settings, value: Valuer
) -> Iterator[str]:
    """``steps`` are the net premium reserves of ``policies``."""
    if "extract_cash_value" not in steps or steps["extract_cash_value"].isna().all():
        return
    given, own = steps["extract_cash_value"], _on_the_day(policies, steps, settings, value)
    limit = np.maximum(
        _MATERIAL_SHARE * np.maximum(given, own), _MATERIAL_DOLLARS * counts(policies)
    )
    without = steps[["npr_before_floor", "unearned_cost", "plan_cash_value"]].max(axis=1)
    without += steps.reindex(columns=["rider_reserve"])["rider_reserve"].fillna(0.0)
    compared = steps.assign(own=own, gap=(given - own).abs(), added=steps["npr"] - without)
    differing = compared[compared["gap"] > limit].sort_values("gap", ascending=False, kind="stable")
    for plan, rows in differing.groupby("plan"):
        count = policy_count(policies.loc[rows.index])
        terms = npr_of(rows["product"].iloc[0]).cash_value_terms.format(plan=plan)
        yield (
            f"The extract's cash_value differs from plan {plan}'s own by more than "
            f"{_MATERIAL_SHARE:.0%} and ${_MATERIAL_DOLLARS} for {counted_policies(count)} "
            f"({first_ids(rows)}): ${total(rows['extract_cash_value']):,.0f} against "
            f"${total(rows['own']):,.0f}. The NPR's floor takes the greater (3.D), which adds "
            f"${total(rows['added']):,.0f} to their NPR, but the DR and SR pay the plan's own. "
            f"Check that cash_value is before loans, and check {terms}."
        )
