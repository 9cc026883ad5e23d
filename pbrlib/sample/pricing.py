"""The sample's premiums, solved from its own assumptions, and the values that they have built up."""

from datetime import date

import numpy as np
import pandas as pd

from pbrlib.assumptions.lapse import industry_lapse
from pbrlib.inputs.coverage import completed_years, coverage_years
from pbrlib.inputs.product_columns import DIVIDEND_OPTIONS
from pbrlib.inputs.rates import Tables, TableSet, by_policy_year
from pbrlib.inputs.settings.plan_term import TermPlan
from pbrlib.inputs.settings.plan_universal import UniversalPlan
from pbrlib.inputs.settings.plan_whole_life import WholeLifePlan
from pbrlib.inputs.settings.plans import Plan
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.projection.accumulation import Fund, Life, Target, level_premium, projected
from pbrlib.projection.block import cells_of, timing
from pbrlib.projection.contracts import monthly_interest
from pbrlib.projection.universal import planned_contracts
from pbrlib.projection.whole_life import cash_values, dividend_basis

_INTEREST = 0.04
# Term is priced on lighter mortality than it will have, so that its modeled reserves bind.
_PRICING_MORTALITY = 0.75
_TYPICAL_FACE = 400_000
# The SOA report's issue costs: $100, 10% of premium and $1 per $1,000.
_ISSUE_DOLLARS, _ISSUE_PREMIUM_SHARE = 100 + _TYPICAL_FACE / 1000, 0.10
_WHOLE_LIFE_LOADING = 1.09
_PAST_CREDITED_RATE = 0.035
_CELL = ["sex", "smoker", "issue_age"]


def term_premiums(lives: pd.DataFrame, plan: TermPlan, industry: TableSet) -> Floats:
    """The fee, plus a rate per $1,000 that pays for the level period of a typical policy."""
    years, costs = plan.level_years, plan.expenses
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


def _universal_life(
    lives: pd.DataFrame, plan: UniversalPlan, tables: Tables, year: int
) -> pd.DataFrame:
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
    account = terms.account._replace(interest=monthly_interest(np.full(len(cells), rate)))
    face, payments, months = (
        lives["face_amount"].to_numpy(),
        lives["premium_mode"].to_numpy(),
        12 * coverage_years(lives, plans),
    )
    premium, value, shadow = np.zeros((3, len(lives)))
    for p, c in enumerate(cell.tolist()):
        life, corridor = Life(c, face[p], terms.option_b[p], 0.0), terms.corridor[c]
        target = Target(payments[p], months[p], months[p], 0.0 if plan.guarantee else face[p], True)
        solved = level_premium(
            terms.shadow if plan.guarantee else account,
            corridor,
            life._replace(option_b=0.0),
            target,
        )
        premium[p] = np.ceil(100 * solved * (1 if plan.guarantee else 1.1)) / 100
        for fund, values in ((account, value), (terms.shadow, shadow)):
            values[p] = _built_up(fund, corridor, life, target, premium[p], elapsed[p] + settled[p])
            values[p] /= 1 + fund.interest[c] * settled[p]
    if plan.guarantee:
        return lives.assign(
            annual_premium=premium,
            account_value=np.round(value, 2),
            shadow_value=np.ceil(100 * shadow) / 100,
        )
    loan = _loans(lives, np.maximum(value - premium, 0.0))
    return lives.assign(annual_premium=premium, account_value=np.round(value, 2), loan_balance=loan)


def _loans(lives: pd.DataFrame, cash_value: Floats) -> Floats:
    return np.asarray(np.round(0.4 * cash_value * (lives["borrowing"].to_numpy() < 0.1), 2))


def _whole_life(
    lives: pd.DataFrame, plan: WholeLifePlan, tables: Tables, year: int
) -> pd.DataFrame:
    """The premium is the renewal net premium with a loading. Past dividends are made up."""
    plans = {lives["plan"].iloc[0]: plan}
    (cell, cells), face = cells_of(lives, _CELL), lives["face_amount"].to_numpy()
    basis, years = dividend_basis(cells, plans, tables), completed_years(lives, date(year, 12, 31))
    rate = np.round(1000 * basis.net_premium[cell, 1] * _WHOLE_LIFE_LOADING, 2)
    option = np.array(list(DIVIDEND_OPTIONS))[np.searchsorted([0.2, 0.35, 0.5], lives["choice"])]
    dividends = 0.015 * rate * face / 1000 * years * np.maximum(years - 1, 0)
    return lives.assign(
        annual_premium=np.round(plan.policy_fee + rate * face / 1000, 2),
        dividend_option=option,
        paid_up_additions=np.round(
            (option == "additions") * dividends / basis.additions_cost[cell, years], 2
        ),
        dividend_deposit=np.round((option == "deposit") * dividends, 2),
        loan_balance=_loans(lives, face * cash_values(cells, plans, tables)[cell, years]),
    )


def priced(lives: pd.DataFrame, plan: Plan, tables: Tables, year: int) -> pd.DataFrame:
    """One plan's policies, with their premiums and their values at the year's end."""
    lives = lives.assign(risk_class="", mortality_rating=1.0)
    if isinstance(plan, TermPlan):
        return lives.assign(annual_premium=term_premiums(lives, plan, tables["2015_vbt"]))
    if isinstance(plan, UniversalPlan):
        return _universal_life(lives, plan, tables, year)
    return _whole_life(lives, plan, tables, year)
