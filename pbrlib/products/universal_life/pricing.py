"""The sample company's universal life premiums, and the values that they have built up."""

from datetime import date

import numpy as np
import pandas as pd

from pbrlib.frames.policies import coverage_years
from pbrlib.frames.rates import Tables
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.types import Floats
from pbrlib.products.universal_life.contracts import planned_contracts
from pbrlib.products.universal_life.funds import Fund, Life, Target, level_premium, projected
from pbrlib.products.universal_life.plan import UniversalPlan
from pbrlib.projection.block import timing
from pbrlib.projection.cells import cells_of
from pbrlib.projection.contracts import monthly_interest

_PAST_CREDITED_RATE = 0.035
_CELL = ["sex", "smoker", "issue_age"]


@kernel
def _built_up(
    fund: Fund, corridor: Floats, life: Life, target: Target, premium: float, months: int
) -> float:
    value = 0.0
    for month in range(months):
        value = max(
            projected(fund, corridor, life, target, premium, month, month + 1, value)[1], 0.0
        )
    return value


def _priced(lives: pd.DataFrame, plan: UniversalPlan, tables: Tables, year: int) -> pd.DataFrame:
    """ULSG pays the least that keeps its shadow account in force; the other plan, enough to endow."""
    plans = {lives["plan"].iloc[0]: plan}
    option_b = (lives["choice"] < 0.2) & (plan.guarantee is None)
    lives = lives.assign(
        annual_premium=0.0, guarantee_premium=0.0, death_benefit_option=np.where(option_b, "B", "A")
    )
    cell, cells = cells_of(lives, _CELL)
    terms, (elapsed, settled) = (
        planned_contracts(lives, cells, plans, tables),
        timing(lives, date(year, 12, 31)),
    )
    rate = max(plan.guaranteed_interest, _PAST_CREDITED_RATE * bool(plan.crediting))
    monthly = monthly_interest(np.full(len(cells), rate))
    account = terms.account._replace(interest=monthly, benefit_divisor=1 + monthly)
    face, payments, months = (
        lives["face_amount"].to_numpy(),
        lives["premium_mode"].to_numpy(),
        12 * coverage_years(lives),
    )
    premium, value, shadow = np.zeros((3, len(lives)))
    for p, c in enumerate(cell.tolist()):
        life, corridor = Life(c, face[p], terms.option_b[p], 0.0), terms.corridor[c]
        target = Target(payments[p], months[p], months[p], 0.0 if plan.guarantee else face[p], True)
        solved = level_premium(
            terms.guarantee.fund if plan.guarantee else account,
            corridor,
            life._replace(option_b=0.0),
            target,
        )
        premium[p] = np.ceil(100 * solved * (1 if plan.guarantee else 1.1)) / 100
        for fund, values in ((account, value), (terms.guarantee.fund, shadow)):
            values[p] = _built_up(fund, corridor, life, target, premium[p], elapsed[p] + settled[p])
            values[p] /= 1 + fund.interest[c] * settled[p]
    if plan.guarantee:
        return lives.assign(
            annual_premium=premium,
            account_value=np.round(value, 2),
            shadow_value=np.ceil(100 * shadow) / 100,
        )
    loan = np.round(lives["loan_share"] * np.maximum(value - premium, 0.0), 2)
    return lives.assign(annual_premium=premium, account_value=np.round(value, 2), loan_balance=loan)


PART = _priced
