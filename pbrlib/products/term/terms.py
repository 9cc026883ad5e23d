"""What a term contract promises, year by year. The projection and the NPR both start from it."""

from collections.abc import Mapping
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbrlib.frames.lives import contract_ages, optional
from pbrlib.frames.policies import (
    coverage_years,
    fees,
    per_plan,
    premium_years,
    rated_amounts,
    years_of,
)
from pbrlib.frames.rates import Tables, by_policy_year
from pbrlib.frames.riders import flat_extra_premiums
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.products.term.plan import TermPlan
from pbrlib.projection.contracts import by_cell, per_dollar, rated

Plans = Mapping[str, TermPlan]
_YEAR = np.arange(AGES)


class TermTerms(NamedTuple):
    cell: Ints
    """By policy, as are the next nine."""
    amount: Floats
    """What the rates for a dollar multiply."""
    premium: Floats
    fee: Floats
    level_years: Ints
    premium_years: Ints
    coverage_years: Ints
    annually_renewable: Flags
    returned: Floats
    """A year's premium, as a return of premium counts it."""
    endowment: Floats
    """Paid as the first level period ends. With no other, it is the cash value then."""
    renewal_rate: Floats
    """By cell and policy year less one, as are the next two: the premium for a dollar."""
    flat_extra: Floats
    benefit: Floats
    cash_value: Floats
    """By cell and anniversary from issue: for a dollar, and then in years' premiums."""
    cash_premiums: Floats
    period_start: Ints
    """By cell and policy year less one: that in which its level premium period began."""


def first_periods(policies: pd.DataFrame, plans: Plans) -> Ints:
    return years_of(policies, {name: plan.first_period for name, plan in plans.items()})


def period_starts(plan: TermPlan) -> Ints:
    """By policy year less one: that in which its level premium period began."""
    later = plan.post_level.level_years if plan.post_level else (AGES,)
    starts: list[int] = []
    for years in chain([plan.level_years or AGES], later, repeat(later[-1], AGES)):
        starts += [len(starts)] * years * (len(starts) < AGES)
    return np.array(starts[:AGES])


def renewal_rates(lives: pd.DataFrame, plans: Plans, tables: Tables) -> Floats:
    """The post-level premium for a dollar of face amount, by row and policy year less one."""

    def rates(plan: TermPlan, own: pd.DataFrame) -> Floats | float:
        if (after := plan.post_level) is None:
            return 0.0
        return rated(after.premium_table, own, tables, after.premium_multiple)[
            :, period_starts(plan)
        ]

    return by_cell(lives, plans, rates)


def _benefits(plan: TermPlan, lives: pd.DataFrame) -> Floats:
    """A decreasing benefit is the balance as each year begins, and stays at its last."""
    if plan.decreasing is None:
        return by_policy_year(plan.death_benefits)
    years = first_periods(lives, {lives["plan"].iloc[0]: plan})[:, None]
    left = np.maximum(years - _YEAR, 1)
    if not plan.decreasing.interest:
        return np.asarray(left / years)
    growth = 1 + plan.decreasing.interest
    return np.asarray((1 - power_each(growth, -left)) / (1 - power_each(growth, -years)))


def _by_anniversary(closing: Floats, cells: pd.DataFrame, plans: Plans) -> Floats:
    within = first_periods(cells, plans)[:, None] > _YEAR
    return np.pad(np.where(within, closing, 0.0), ((0, 0), (1, 0)))


def conversion_costs(cells: pd.DataFrame, plans: Plans, tables: Tables) -> Floats:
    """For each lapse of a dollar of face amount, by cell and policy year less one."""

    def costs(plan: TermPlan, own: pd.DataFrame) -> Floats | float:
        if (rule := plan.conversion) is None:
            return 0.0
        years = np.minimum(rule.to_age - contract_ages(own), plan.level_period)[:, None]
        return np.where(
            years > _YEAR, rule.share * per_dollar(rule.cost_per_thousand, own, tables), 0.0
        )

    return by_cell(cells, plans, costs)


def term_terms(
    policies: pd.DataFrame, cell: Ints, cells: pd.DataFrame, plans: Plans, tables: Tables
) -> TermTerms:
    premium = np.array(policies["annual_premium"], dtype=np.float64)
    fee, level = fees(policies, plans), first_periods(policies, plans)
    paying = np.minimum(premium_years(policies, plans), coverage_years(policies))
    ends = {name: plan.endowment for name, plan in plans.items()}
    returned = premium - fee * per_plan(
        policies, {n: not (e and e.with_fee) for n, e in ends.items()}
    )
    share = per_plan(
        policies, {name: own.of_premiums if own else 0.0 for name, own in ends.items()}
    )
    given = optional(policies, "endowment_amount", 0.0)
    scheduled = by_cell(
        cells, plans, lambda p, own: per_dollar(p.cash_values or (0.0,), own, tables)
    )
    of_premiums = by_cell(
        cells, plans, lambda p, _: by_policy_year(p.cash_values_of_premiums or (0.0,))
    )
    paid = np.minimum(_YEAR + 1, premium_years(cells, plans)[:, None])
    terms = TermTerms(
        cell=np.array(cell),
        amount=rated_amounts(policies, plans),
        premium=premium,
        fee=fee,
        level_years=np.array(level),
        premium_years=paying,
        coverage_years=coverage_years(policies),
        annually_renewable=per_plan(policies, {n: p.annually_renewable for n, p in plans.items()}),
        returned=returned,
        endowment=np.where(given > 0, given, share * returned * np.minimum(level, paying)),
        renewal_rate=renewal_rates(cells, plans, tables),
        flat_extra=flat_extra_premiums(cells, plans),
        benefit=by_cell(cells, plans, _benefits),
        cash_value=_by_anniversary(scheduled, cells, plans),
        cash_premiums=_by_anniversary(of_premiums * paid, cells, plans),
        period_start=by_cell(cells, plans, lambda plan, _: period_starts(plan)).astype(np.int64),
    )
    closing = np.where(terms.endowment > 0, terms.endowment, cash_values(terms, terms.level_years))
    return terms._replace(endowment=closing)


def base_premiums(terms: TermTerms, places: Ints, years: Ints | None = None) -> Floats:
    """Without extras: by these policies and every policy year less one, or one such year of each."""
    p, t = (places[:, None], _YEAR) if years is None else (places, years)
    at = terms.cell[p], t
    renewal = terms.amount[p] * terms.benefit[at] * terms.renewal_rate[at] + terms.fee[p]
    own = np.where(t < terms.level_years[p], terms.premium[p], renewal)
    return np.where(t < terms.premium_years[p], own, 0.0)


def cash_values(terms: TermTerms, anniversaries: Ints) -> Floats:
    """Each policy's, on one of its anniversaries."""
    at = terms.cell, anniversaries
    return np.asarray(
        terms.amount * terms.cash_value[at] + terms.returned * terms.cash_premiums[at]
    )
