"""The net premium reserve of each policy (VM-20 Section 3)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pbrlib.inputs.inforce import coverage_years, level_years, per_plan
from pbrlib.inputs.rates import AGES, CRITERIA, Tables
from pbrlib.inputs.settings.model import Settings
from pbrlib.inputs.settings.plans import BasePlan
from pbrlib.inputs.valuation_rates import statutory_rates
from pbrlib.manual.npr import term_interest
from pbrlib.numerics.types import Floats
from pbrlib.projection.block import cells_of
from pbrlib.projection.term import renewal_rates
from pbrlib.reserves.npr_term import term_year_values
from pbrlib.reserves.policy_year import at_valuation_date, position


def valuation_mortality(
    lives: pd.DataFrame, plans: Mapping[str, BasePlan], tables: Tables
) -> Floats:
    """3.C.1, by row and policy year less one, with any substandard rating (3.C.1.f)."""
    rates = np.empty((len(lives), AGES))
    for name, plan in plans.items():
        rows = (lives["plan"] == name).to_numpy()
        rates[rows] = tables[plan.valuation_table].rows(lives[rows])
    return np.minimum(rates * lives["mortality_rating"].to_numpy()[:, None], 1.0)


def net_premium_reserves(
    policies: pd.DataFrame, settings: Settings, tables: Tables
) -> pd.DataFrame:
    """A row a policy, with each step from the terminal reserves to ``npr``."""
    plans = settings.plans
    cell, cells = cells_of(policies, ["plan", *CRITERIA, "issue_age", "mortality_rating"])
    mortality = valuation_mortality(cells, plans, tables)
    statutory = statutory_rates(policies, plans, settings.npr)["rate"]
    interest = np.array(statutory.map({rate: term_interest(rate) for rate in set(statutory)}))
    at = position(policies, settings.valuation_date, policies["premium_mode"].to_numpy())
    face = np.array(policies["face_amount"])
    opening, net_premium, closing = term_year_values(
        face,
        np.array(policies["annual_premium"]),
        per_plan(policies, {name: float(plan.policy_fee) for name, plan in plans.items()}),
        interest,
        (level_years(policies, plans), coverage_years(policies, plans), at.completed),
        np.array(cell),
        mortality,
        renewal_rates(cells, plans, tables),
    )
    reserve, deferred = at_valuation_date(
        opening, net_premium, closing, at, settings.npr.interpolation
    )
    floor = face * mortality[cell, at.completed] * at.paid_ahead
    steps = {
        "npr": np.maximum(reserve, floor),
        "deferred_premium": deferred,
        "policy_year": at.completed + 1,
        "npr_interest": interest,
        "opening_reserve": opening,
        "net_premium": net_premium,
        "closing_reserve": closing,
        "npr_before_floor": reserve,
        "npr_floor": floor,
    }
    return pd.DataFrame(steps, index=policies.index)
