"""The three-factor dividend scale, as arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.frames.contract_rates import contract_rates
from pbrlib.frames.lives import EXTENDED_TERM, contract_status
from pbrlib.frames.policies import coverage_years
from pbrlib.frames.rates import Tables, by_policy_year
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.types import Floats
from pbrlib.products.whole_life.plan import Dividends
from pbrlib.products.whole_life.terms import Plans, benefits, premium_scales
from pbrlib.projection.contracts import by_cell, rated
from pbrlib.projection.life_values import endowment_values, full_preliminary_term


class DividendScale(NamedTuple):
    """By cell and policy year less one, with each factor's multiple applied."""

    interest: Floats
    """For a dollar of face amount and a point of excess interest."""
    mortality: Floats
    net_premium: Floats
    """For a dollar of face amount."""
    of_premium: Floats
    per_policy: Floats
    minimum: Floats
    additions_interest: Floats
    additions_mortality: Floats
    basis_interest: Floats
    """By plan."""
    prices: Floats
    """By projection year."""


@dataclass(frozen=True)
class DividendBasis:
    """For a dollar of face amount, by cell. All but the benefit are 0 for a plan with no dividends."""

    mortality: Floats
    benefit: Floats
    net_premium: Floats
    reserve: Floats
    additions_cost: Floats


def dividend_rules(plans: Plans) -> dict[str, Dividends]:
    return {name: plan.dividends for name, plan in plans.items() if plan.dividends}


def dividend_basis(cells: pd.DataFrame, plans: Plans, tables: Tables) -> DividendBasis:
    rules, scale, (death, maturity) = (
        dividend_rules(plans),
        premium_scales(cells, plans),
        benefits(cells, plans),
    )
    q = by_cell(cells, rules, lambda rule, lives: rated(rule.table, lives, tables))
    net, (reserve, cost) = np.zeros_like(q), np.zeros((2, len(cells), AGES + 1))
    for i, (name, years) in enumerate(zip(cells["plan"], coverage_years(cells), strict=True)):
        if rule := rules.get(name):
            net[i, :years], reserve[i, : years + 1] = full_preliminary_term(
                q[i, :years], death[i, :years], maturity[i], scale[i, :years], rule.interest
            )
            cost[i, : years + 1] = endowment_values(q[i, :years], rule.interest, True)
    return DividendBasis(q, death, net, reserve, cost)


def dividend_scale(
    cells: pd.DataFrame, rules: Mapping[str, Dividends], own: DividendBasis, basis: Basis
) -> DividendScale:
    """Extended term earns none."""
    earns = (contract_status(cells) != EXTENDED_TERM)[:, None]

    def listed(values: Callable[[Dividends], tuple[float, ...]]) -> Floats:
        return np.asarray(
            by_cell(cells, rules, lambda rule, _: by_policy_year(values(rule))) * earns
        )

    mean_reserve = (own.reserve[:, :-1] + own.net_premium + own.reserve[:, 1:]) / 2
    mean_cost = (own.additions_cost[:, :-1] + own.additions_cost[:, 1:]) / 2
    anticipated = contract_rates(cells, basis.dividend_mortality.rows)
    saving = own.mortality - listed(lambda d: (d.mortality_multiple,)) * anticipated
    interest = listed(lambda d: d.interest_multiples)
    mortality = listed(lambda d: d.mortality_multiples)
    expense = listed(lambda d: d.expense_multiples)
    return DividendScale(
        interest=interest * mean_reserve,
        mortality=mortality * saving * (own.benefit - mean_reserve),
        net_premium=expense * own.net_premium,
        of_premium=expense * (1 - listed(lambda d: d.expense_of_premium)),
        per_policy=expense * listed(lambda d: (d.expense_per_policy,)),
        minimum=listed(lambda d: d.minimum_per_thousand) / 1000,
        additions_interest=interest * mean_cost,
        additions_mortality=mortality * saving * (1 - mean_cost),
        basis_interest=np.array([rule.interest for rule in rules.values()]),
        prices=basis.prices * power_each(1 + basis.dividend_inflation, np.arange(AGES + 1)),
    )
