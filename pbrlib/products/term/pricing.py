"""The sample company's term premiums, solved from its own assumptions."""

import numpy as np
import pandas as pd

from pbrlib.assumptions.lapse import industry_lapse
from pbrlib.frames.rates import Tables, TableSet, by_policy_year
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.products.term.plan import TermPlan

_INTEREST = 0.04
# Term is priced on lighter mortality than it will have, so that its modeled reserves bind.
_PRICING_MORTALITY = 0.75
_TYPICAL_FACE = 400_000
# The SOA report's issue costs: $100, 10% of premium and $1 per $1,000.
_ISSUE_DOLLARS, _ISSUE_PREMIUM_SHARE = 100 + _TYPICAL_FACE / 1000, 0.10


def _premiums(lives: pd.DataFrame, plan: TermPlan, industry: TableSet) -> Floats:
    """The fee, plus a rate per $1,000 that pays for the level period of a typical policy."""
    years, costs = plan.level_period, plan.expenses
    q = (
        _PRICING_MORTALITY
        * industry.stacked()[industry.positions(lives), lives["issue_age"], :years]
    )
    carried = (1 - q) * (1 - industry_lapse(plan)[:years]) / (1 + _INTEREST)
    weight = np.cumprod(np.hstack([np.ones((len(q), 1)), carried[:, :-1]]), axis=1)
    outgo = (
        sum_along(weight * (q * _TYPICAL_FACE / (1 + _INTEREST / 2) + costs.per_policy))
        + _ISSUE_DOLLARS
    )
    kept = 1 - costs.premium_tax - by_policy_year(costs.commission)[:years]
    premium = outgo / (sum_along(weight * kept) - _ISSUE_PREMIUM_SHARE)
    rate = np.round(1000 * (premium - plan.policy_fee) / _TYPICAL_FACE, 2)
    return np.asarray(np.round(plan.policy_fee + rate * lives["face_amount"].to_numpy() / 1000, 2))


def _priced(lives: pd.DataFrame, plan: TermPlan, tables: Tables, year: int) -> pd.DataFrame:
    return lives.assign(annual_premium=_premiums(lives, plan, tables["2015_vbt"]))


PART = _priced
