"""From an extract's guarantee columns to the projection's shadow value, and back.

Under a cumulative premium test the shadow value is the premiums paid less those required. The
extract gives the first with interest to the valuation date, so the second is taken to that day too.
"""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbrlib.frames.policies import per_plan
from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.types import Flags, Floats
from pbrlib.products.universal_life.guarantees import SUFFIXES, given, guarantee_of
from pbrlib.products.universal_life.plan import UniversalPlan
from pbrlib.projection.block import policy_month, timing
from pbrlib.projection.contracts import monthly_interest

_HALF_CENT = 0.005


class _PremiumTest(NamedTuple):
    """By policy, on a valuation date."""

    applies: Flags
    required: Floats
    """So far, with interest to that date."""
    rounding: Floats
    """The most that rounding the total, and each month's amount, to the cent can come to."""
    to_start: Floats
    """What a dollar on that date is worth as the projection's first policy month begins."""


def _premium_test(
    policies: pd.DataFrame, plans: Mapping[str, UniversalPlan], on: date, number: int
) -> _PremiumTest:
    tests = {
        name: own.interest
        for name, plan in plans.items()
        if (own := guarantee_of(plan, number)) and own.kind == "cumulative_premium"
    }
    rate = monthly_interest(per_plan(policies, {name: tests.get(name, 0.0) for name in plans}))
    (completed, left), settled = policy_month(policies, on), timing(policies, on)[1]
    growth = (power_each(1 + rate, completed + 1) - 1) * power_each(1 + rate, 1 - left)
    dollar_a_month = np.where(rate > 0, growth / np.where(rate > 0, rate, 1.0), completed + 1)
    return _PremiumTest(
        applies=policies["plan"].isin(tests).to_numpy(),
        required=given(policies, f"guarantee_premium{SUFFIXES[number]}") / 12 * dollar_a_month,
        rounding=_HALF_CENT * (1 + dollar_a_month),
        to_start=power_each(1 + rate, left - settled),
    )


def opening_shadow(
    policies: pd.DataFrame, plans: Mapping[str, UniversalPlan], on: date, number: int = 0
) -> Floats:
    """Rounding goes in the policy's favour, since a fraction of a cent short grows for decades."""
    test, suffix = _premium_test(policies, plans, on, number), SUFFIXES[number]
    ahead = given(policies, f"cumulative_premium{suffix}") - test.required
    ahead = np.where(np.abs(ahead) <= test.rounding, 0.0, ahead + _HALF_CENT)
    return np.where(test.applies, ahead * test.to_start, given(policies, f"shadow_value{suffix}"))


def shadow_columns(
    policies: pd.DataFrame,
    plans: Mapping[str, UniversalPlan],
    on: date,
    number: int,
    shadow: Floats,
) -> dict[str, Floats]:
    """Those of policies whose projection from ``on`` opens with these values for one guarantee."""
    test, suffix = _premium_test(policies, plans, on, number), SUFFIXES[number]
    paid = shadow / test.to_start + test.required
    return {
        f"shadow_value{suffix}": np.where(test.applies, 0.0, shadow),
        f"cumulative_premium{suffix}": np.where(test.applies, paid, 0.0),
    }
