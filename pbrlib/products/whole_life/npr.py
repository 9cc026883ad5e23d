"""The net premium reserve of whole life: CRVM (VM-20 3.B.6)."""

from functools import partial

import numpy as np
import pandas as pd

from pbrlib.interface import Npr
from pbrlib.products.whole_life.cash_values import cash_values
from pbrlib.products.whole_life.dividends import dividend_basis
from pbrlib.products.whole_life.npr_kernel import (
    LATER,
    OWN,
    whole_life_year_values,
    whole_life_years,
)
from pbrlib.products.whole_life.plan import WholeLifePlan
from pbrlib.products.whole_life.terms import WholeLifeTerms, base_premiums, whole_life_terms
from pbrlib.reserves.npr_parts import YEARLY, Lives, Steps, between, by_year, floors, interpolated
from pbrlib.reserves.npr_riders import with_riders
from pbrlib.settings.plans import plans_of


def _terms(lives: Lives) -> WholeLifeTerms:
    plans, today = plans_of(WholeLifePlan, lives.settings.plans), lives.settings.valuation_date
    return whole_life_terms(lives.policies, lives.cell, lives.cells, plans, today)


def _steps(lives: Lives) -> Steps:
    terms, at, plans = (
        _terms(lives),
        lives.position(),
        plans_of(WholeLifePlan, lives.settings.plans),
    )
    additions, deposit = map(lives.column, ("paid_up_additions", "dividend_deposit"))
    mortality = lives.issue_mortality, lives.mortality
    values = whole_life_year_values(terms, *mortality, lives.statutory, at.completed)
    now = dict(zip((*YEARLY, *OWN, *LATER), values.T, strict=True))
    steps = interpolated(
        lives, np.array([now["opening"], now["net"], now["closing"]]), terms.premium, at
    )
    base, s = (
        steps["npr_before_floor"],
        at.elapsed if lives.settings.npr.interpolation == "linear" else 0.5,
    )
    single = (1 - s) * now["opening_single"] + s * now["closing_single"]
    cost = dividend_basis(lives.cells, plans, lives.tables).additions_cost
    cash_value = (
        terms.face * between(cash_values(lives.cells, plans, lives.tables), lives, at) + deposit
    )
    cash_value += additions * between(cost, lives, at)
    steps |= {
        "npr_before_floor": base + additions * single + deposit,
        "npr_interest": lives.statutory,
        **floors(lives, lives.annual_cost(now["benefit"], at) * at.paid_ahead, cash_value),
        "annual_cost": lives.annual_cost(np.maximum(now["benefit"] - base, 0.0), at),
        **{name: now[name] for name in LATER},
    }
    return with_riders(steps, lives, partial(base_premiums, terms))


def _policy_years(lives: Lives, interest: float) -> pd.DataFrame:
    mortality = lives.issue_mortality, lives.mortality
    return by_year(whole_life_years(_terms(lives), 0, *mortality, interest), *OWN)


PART = Npr(
    _steps,
    policy_years=_policy_years,
    cash_value_terms="paid_up_additions, dividend_deposit and the cash values of plans.{plan}",
)
