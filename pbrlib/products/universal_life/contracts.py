"""The terms of universal life policies, as the arrays that the kernels read."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbrlib.frames.lives import WAIVER, contract_ages, contract_status
from pbrlib.frames.policies import per_plan, years_to_age
from pbrlib.frames.rates import Tables, attained_ages, by_policy_year
from pbrlib.manual.corridor import corridor_factors
from pbrlib.numerics.elementary import monthly_decrement
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.products.universal_life.funds import Fund, account_fund, contract_lives, shadow_fund
from pbrlib.products.universal_life.guarantees import (
    SUFFIXES,
    given,
    guarantee_months,
    guarantee_of,
    most_guarantees,
)
from pbrlib.products.universal_life.plan import UniversalPlan, Withdrawals
from pbrlib.projection.contracts import LoanTerms, by_cell, loan_terms, per_dollar


class Secondary(NamedTuple):
    """One of each policy's secondary guarantees."""

    fund: Fund
    required: Floats
    """By policy: a month, under a cumulative premium test."""
    months: Ints
    """By policy: from issue, or 0 if it has no such guarantee."""
    bears_riders: Flags
    """By policy: a shadow account does. What a premium test requires already provides for them."""


class UniversalContracts(NamedTuple):
    premium: Floats
    """By policy, to ``guarantee_months``: what is paid a year, under the plan's pattern."""
    pays_planned: Flags
    """Whether that is the planned premium, which a scenario's premium ratio multiplies."""
    pays_minimum: Flags
    waived: Flags
    """Whether the company pays it, for an insured who is disabled."""
    premium_months: Ints
    option_b: Floats
    guarantee_months: Ints
    """Of its longest guarantee."""
    account: Fund
    guarantee: Secondary
    """The first."""
    corridor: Floats
    """By cell and policy year less one, as are the next two."""
    charge_of_premium: Floats
    charge_per_dollar: Floats
    loans: LoanTerms
    fixed_interest: Flags
    """By plan: whether the account earns the same in every scenario."""


class WithdrawalTerms(NamedTuple):
    """All are monthly."""

    share: Floats
    """Of the unborrowed cash value, by plan and policy year less one."""
    fee: Floats
    """By plan."""
    scheduled: Floats
    """By policy, as is the next."""
    least_face: Floats
    """It is the face amount itself where withdrawals do not reduce that."""


More = tuple[Secondary, Secondary]


class Features(NamedTuple):
    """Each is None where no plan has it, and the kernel is then compiled without it."""

    more: More | None
    """The second and third guarantees."""
    grace_months: Ints | None
    """By plan."""
    withdrawals: WithdrawalTerms | None


def _secondary(
    policies: pd.DataFrame,
    cells: pd.DataFrame,
    plans: Mapping[str, UniversalPlan],
    tables: Tables,
    number: int,
) -> Secondary:
    shadows = {
        name: bool((own := guarantee_of(plan, number)) and own.charges)
        for name, plan in plans.items()
    }
    return Secondary(
        shadow_fund(cells, plans, tables, number),
        given(policies, f"guarantee_premium{SUFFIXES[number]}") / 12,
        guarantee_months(policies, plans, number),
        per_plan(policies, shadows),
    )


def planned_contracts(
    policies: pd.DataFrame,
    cells: pd.DataFrame,
    plans: Mapping[str, UniversalPlan],
    tables: Tables,
    *,
    guaranteed: bool = False,
) -> UniversalContracts:
    """With every policy paying its planned premium."""
    premium_ages = {name: min(p.premium_to_age, p.maturity_age) for name, p in plans.items()}
    periods = [guarantee_months(policies, plans, n) for n in range(most_guarantees(plans) or 1)]

    def corridor(plan: UniversalPlan, lives: pd.DataFrame) -> Floats | float:
        return corridor_factors()[attained_ages(contract_ages(lives))] if plan.corridor else 1.0

    return UniversalContracts(
        premium=np.array(policies["annual_premium"], dtype=np.float64),
        pays_planned=np.ones(len(policies), dtype=bool),
        pays_minimum=np.zeros(len(policies), dtype=bool),
        waived=np.asarray(contract_status(policies) == WAIVER),
        premium_months=12 * years_to_age(policies, premium_ages),
        option_b=np.array(policies["death_benefit_option"] == "B", dtype=np.float64),
        guarantee_months=np.max(periods, axis=0),
        account=account_fund(cells, plans, tables, guaranteed=guaranteed),
        guarantee=_secondary(policies, cells, plans, tables, 0),
        corridor=by_cell(cells, plans, corridor),
        charge_of_premium=by_cell(
            cells, plans, lambda p, _: by_policy_year(p.surrender_charge.of_premium)
        ),
        charge_per_dollar=by_cell(
            cells,
            plans,
            lambda p, lives: per_dollar(
                p.surrender_charge.per_thousand, contract_lives(lives), tables
            ),
        ),
        loans=loan_terms(plan.loans for plan in plans.values()),
        fixed_interest=np.array([not (plan.crediting or plan.linked) for plan in plans.values()]),
    )


def more_guarantees(
    policies: pd.DataFrame, cells: pd.DataFrame, plans: Mapping[str, UniversalPlan], tables: Tables
) -> More | None:
    if most_guarantees(plans) < 2:
        return None
    second, third = (_secondary(policies, cells, plans, tables, number) for number in (1, 2))
    return second, third


def grace_months(plans: Mapping[str, UniversalPlan]) -> Ints | None:
    months = np.array([plan.grace_months for plan in plans.values()], dtype=np.int64)
    return months if months.any() else None


def withdrawal_terms(
    policies: pd.DataFrame, plans: Mapping[str, UniversalPlan], margins: Mapping[str, Floats]
) -> WithdrawalTerms | None:
    """``margins`` multiply the rates, by plan and policy year less one. A plan may have none."""
    if not any(plan.withdrawals for plan in plans.values()):
        return None
    terms = {name: p.withdrawals or Withdrawals(reduces_face=False) for name, p in plans.items()}
    rates = [
        by_policy_year(own.rates) * own.multiple * margins.get(name, 1.0)
        for name, own in terms.items()
    ]
    multiple = per_plan(policies, {name: own.multiple for name, own in terms.items()})
    least = {name: own.least_face if own.reduces_face else np.inf for name, own in terms.items()}
    level = (policies["death_benefit_option"] != "B").to_numpy()
    return WithdrawalTerms(
        share=monthly_decrement(np.minimum(np.array(rates), 1.0)),
        fee=np.array([own.fee / 12 for own in terms.values()]),
        scheduled=given(policies, "annual_withdrawal") * multiple / 12,
        least_face=np.minimum(
            policies["face_amount"].to_numpy(), np.where(level, per_plan(policies, least), np.inf)
        ),
    )
