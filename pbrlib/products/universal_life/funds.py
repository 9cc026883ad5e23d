"""A universal life fund under fixed terms, and the premiums that carry it.

Without the corridor and the floors, a fund's next value is linear in this one and the premium.
Under option B the fund itself stands for the account in the death benefit.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbrlib.frames.lives import leading_lives
from pbrlib.frames.policies import per_plan
from pbrlib.frames.rates import Tables, by_policy_year
from pbrlib.frames.riders import flat_extras
from pbrlib.numerics.jit import inlined, kernel
from pbrlib.numerics.types import Floats
from pbrlib.products.universal_life.guarantees import guarantee_of
from pbrlib.products.universal_life.plan import Charges, UniversalPlan
from pbrlib.projection.contracts import by_cell, monthly_interest, per_dollar, rated

_MOST_STEPS = 200


class Fund(NamedTuple):
    """By cell and policy year less one. All but the load are monthly."""

    load: Floats
    per_policy: Floats
    per_dollar: Floats
    coi: Floats
    interest: Floats
    """By cell, as is the next."""
    benefit_divisor: Floats
    """What the death benefit is divided by in the amount at risk."""


class Life(NamedTuple):
    """What a fund needs to know of one policy."""

    cell: int
    face: float
    option_b: float
    """1 under death benefit option B, otherwise 0."""
    required: float = 0.0
    """A further charge a month: what a cumulative premium test requires."""


def contract_lives(cells: pd.DataFrame) -> pd.DataFrame:
    """Of two lives, the one that a plan's ages and schedules go by, even after a first death."""
    return leading_lives(cells.drop(columns="first_death", errors="ignore"))


def _fund(
    cells: pd.DataFrame,
    plans: Mapping[str, UniversalPlan],
    tables: Tables,
    charges: Callable[[UniversalPlan], Charges | None],
    interest: Mapping[str, float],
) -> Fund:
    charged = {name: own for name, plan in plans.items() if (own := charges(plan))}
    monthly = monthly_interest(per_plan(cells, interest))
    discounted = cells["plan"].isin([name for name, c in charged.items() if c.discounts_benefit])

    def on_face(own: Charges, lives: pd.DataFrame) -> Floats:
        return (
            per_dollar(own.per_thousand, contract_lives(lives), tables) + flat_extras(lives)
        ) / 12

    return Fund(
        by_cell(cells, charged, lambda c, _: by_policy_year(c.premium_load)),
        by_cell(cells, charged, lambda c, _: by_policy_year(c.per_policy) / 12),
        by_cell(cells, charged, on_face),
        by_cell(
            cells, charged, lambda c, lives: rated(c.coi_table, lives, tables, c.coi_multiple) / 12
        ),
        monthly,
        np.where(discounted, 1 + monthly, 1.0),
    )


def account_fund(
    cells: pd.DataFrame, plans: Mapping[str, UniversalPlan], tables: Tables, *, guaranteed: bool
) -> Fund:
    """At guaranteed interest: on the current charges, or on the guarantees that the NPR takes."""
    interest = {name: plan.guaranteed_interest for name, plan in plans.items()}
    fund = _fund(
        cells,
        plans,
        tables,
        lambda p: (p.guaranteed_charges if guaranteed else None) or p.charges,
        interest,
    )
    for name, plan in plans.items():
        if guaranteed and plan.indexed and plan.indexed.implied_interest is not None:
            implied = monthly_interest(plan.indexed.implied_interest)
            fund.interest[(cells["plan"] == name).to_numpy()] = implied
    return fund


def shadow_fund(
    cells: pd.DataFrame, plans: Mapping[str, UniversalPlan], tables: Tables, number: int
) -> Fund:
    """That of one of each plan's guarantees."""
    interest = {
        name: own.interest if (own := guarantee_of(plan, number)) else 0.0
        for name, plan in plans.items()
    }
    return _fund(
        cells,
        plans,
        tables,
        lambda plan: own.charges if (own := guarantee_of(plan, number)) else None,
        interest,
    )


@inlined
def _fee(fund: Fund, life: Life, year: int) -> float:
    return float(
        fund.per_policy[life.cell, year]
        + fund.per_dollar[life.cell, year] * life.face
        + life.required
    )


@inlined
def month_step(fund: Fund, life: Life, month: int) -> tuple[float, float, float]:
    """``kept``, ``growth`` and ``cost``: the next value is (value + kept × premium) × growth − cost."""
    cell, year = life.cell, month // 12
    factor, coi = 1 + fund.interest[cell], fund.coi[cell, year]
    fee, on_benefit = _fee(fund, life, year), coi * (factor / fund.benefit_divisor[cell])
    growth = (1 + coi) * factor - on_benefit * life.option_b
    return 1 - fund.load[cell, year], growth, fee * growth + on_benefit * life.face


class Target(NamedTuple):
    """What a premium must achieve. Months are policy months from 0."""

    payments: int
    """A year."""
    paying: int
    """The month before which premiums are paid."""
    end: int
    final_value: float
    never_negative: bool


@kernel
def fund_needed(
    fund: Fund, corridor: Floats, life: Life, target: Target, premium: float, first: int
) -> tuple[float, float]:
    """The least value at the start of month ``first`` that meets the target, and its slope in premium.

    Unlike :func:`month_step`, this minds the corridor, which is by policy year less one.
    """
    value, slope, cell = target.final_value, 0.0, life.cell
    discount, at_risk = 1 / (1 + fund.interest[cell]), 1 / fund.benefit_divisor[cell]
    for month in range(target.end - 1, first - 1, -1):
        year = month // 12
        if target.never_negative and value < 0.0:
            value = slope = 0.0
        after, coi = value * discount, fund.coi[cell, year]
        # The month's charge is the greatest of three that are linear, so the need is too.
        divisor = 1 + coi - coi * life.option_b * at_risk
        value = (after + coi * life.face * at_risk) / divisor
        in_corridor = 1 + coi - coi * corridor[year] * at_risk
        if after > value * in_corridor:
            value, divisor = after / in_corridor, in_corridor
        if after > value:
            value, divisor = after, 1.0
        due = month < target.paying and month * target.payments % 12 == 0
        kept = (1 - fund.load[cell, year]) / target.payments if due else 0.0
        value += _fee(fund, life, year) - kept * premium
        slope = slope * discount / divisor - kept
    return value, slope


@kernel
def level_premium(fund: Fund, corridor: Floats, life: Life, target: Target) -> float:
    """The least annual premium from issue that meets the target, or NaN if none does."""
    premium = 0.0
    for _ in range(_MOST_STEPS):
        short, slope = fund_needed(fund, corridor, life, target, premium, 0)
        if short <= 1e-13 * life.face:
            return premium
        premium -= short / slope
    return np.nan


@kernel
def least_by_term(fund: Fund, life: Life, target: Target, first: int, at_once: bool) -> Floats:
    """For each n, the least amount that keeps a fund in force from month ``first`` to year n's end.

    It is a fund ``at_once``, or else a premium on each anniversary. One pass serves every n, since
    the fund is linear in the amount. It is not once nothing is at risk, and the answer is then NaN.
    """
    amounts, cell = np.zeros(target.end // 12 + 1), life.cell
    closing = fund.benefit_divisor[cell] - life.option_b
    nothing_at_risk = life.face / closing if closing > 0.0 else np.inf
    per_dollar_paid, owed, least, most = 1.0 if at_once else 0.0, 0.0, 0.0, np.inf
    for month in range(first, target.end):
        year = month // 12
        kept, growth, cost = month_step(fund, life, month)
        if not at_once and month % 12 == 0 and month < target.paying:
            per_dollar_paid += kept
        if fund.coi[cell, year] > 0.0:
            most = min(most, (nothing_at_risk + owed + _fee(fund, life, year)) / per_dollar_paid)
        per_dollar_paid, owed = per_dollar_paid * growth, owed * growth + cost
        least = max(least, owed / per_dollar_paid)
        amounts[year + 1] = least if least <= most else np.nan
    return amounts


@kernel
def prepayment(
    fund: Fund, life: Life, value: float, payments: int, first: int, paying: int, end: int
) -> float:
    """The annual premium, paid from month ``first`` to ``paying``, that leaves 0 at month ``end``."""
    per_premium = 0.0
    for month in range(first, end):
        kept, growth, cost = month_step(fund, life, month)
        due = month < paying and month * payments % 12 == 0
        per_premium = (per_premium + (kept / payments if due else 0.0)) * growth
        value = value * growth - cost
    return max(-value / per_premium, 0.0) if per_premium > 0.0 else 0.0


@kernel
def projected(
    fund: Fund,
    corridor: Floats,
    life: Life,
    target: Target,
    premium: float,
    first: int,
    last: int,
    value: float,
) -> tuple[Floats, float]:
    """From month ``first`` to ``last``: each policy year's mean death benefit, and the final value."""
    benefits, cell = np.zeros(target.end // 12), life.cell
    factor, divisor = 1 + fund.interest[cell], fund.benefit_divisor[cell]
    for month in range(first, last):
        year = month // 12
        if month < target.paying and month * target.payments % 12 == 0:
            value += premium * (1 - fund.load[cell, year]) / target.payments
        value -= _fee(fund, life, year)
        benefit = max(life.face + life.option_b * value, corridor[year] * value)
        value = (value - fund.coi[cell, year] * max(benefit / divisor - value, 0.0)) * factor
        benefits[year] += benefit / 12
    return benefits, value
