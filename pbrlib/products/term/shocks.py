"""The lapses as each level period ends, and the mortality of those who stay."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.assumptions.post_level import (
    anniversary_shock,
    deteriorated,
    final_year_lapse,
    with_odds_multiplied,
)
from pbrlib.frames.lives import leading_lives
from pbrlib.frames.policies import coverage_years
from pbrlib.frames.rates import TableSet
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.products.term.plan import TermPlan
from pbrlib.products.term.terms import TermTerms, base_premiums, period_starts
from pbrlib.projection.block import Policies, may_lapse
from pbrlib.projection.contracts import by_cell

_JUMP_DECIMALS = 1
_YEAR = np.arange(AGES)


def _renewals(plan: TermPlan) -> Flags:
    """By policy year less one: whether it follows a level period of more than a year."""
    starts = period_starts(plan)
    return np.asarray((starts == _YEAR) & (_YEAR - np.append(0, starts[:-1]) > 1))


def with_jumps(policies: pd.DataFrame, terms: TermTerms) -> pd.DataFrame:
    """With each one's first renewal premium as a multiple of the level one; 0 if it has no shock."""
    renewal = base_premiums(
        terms, np.arange(len(policies)), np.minimum(terms.level_years, AGES - 1)
    )
    shocked = (terms.coverage_years > terms.level_years) & ~terms.annually_renewable
    jump = np.divide(renewal, terms.premium, out=np.zeros(len(policies)), where=shocked)
    return policies.assign(jump=np.round(jump, _JUMP_DECIMALS))


def cut_months(policies: Policies, plans: Mapping[str, TermPlan]) -> Ints:
    """The end of the level period that each policy is in, or else of the last that it had."""
    months = np.full(len(policies.plan), 12 * AGES)
    for number, plan in enumerate(plans.values()):
        ends = 12 * _YEAR[_renewals(plan)]
        if len(ends) and (rows := policies.plan == number).any():
            reached = np.searchsorted(ends, (policies.elapsed + policies.settled)[rows])
            months[rows] = ends[np.minimum(reached, len(ends) - 1)]
    return months


class Shocks:
    """Of each cell's renewals, one after another."""

    def __init__(
        self,
        cells: pd.DataFrame,
        plans: Mapping[str, TermPlan],
        terms: TermTerms,
        industry: TableSet,
    ) -> None:
        self._plan, self._rounds = cells["plan"].to_numpy(), []
        renews = by_cell(cells, plans, lambda plan, _: _renewals(plan)) > 0
        renews &= (coverage_years(cells)[:, None] > _YEAR) & may_lapse(cells)
        order, rates = np.cumsum(renews, axis=1) * renews, terms.renewal_rate * terms.benefit
        for number in range(1, order.max() + 1):
            rows, year = np.nonzero(order == number)
            jump = cells["jump"].to_numpy()[rows]
            if number > 1:
                before = np.maximum(rates[rows, year - 1], 1e-12)
                jump = np.round(rates[rows, year] / before, _JUMP_DECIMALS)
            ratios = _select_ratios(leading_lives(cells).iloc[rows], year, industry)
            self._rounds.append((rows, year, jump, ratios))

    def on(self, basis: Basis, mortality: Floats, lapse: Floats) -> tuple[Floats, Floats]:
        """By cell and policy year less one: the shock as it begins, and mortality after them all."""
        shocks, mortality = np.zeros_like(lapse), mortality.copy()
        for rows, year, jump, select in self._rounds:
            if basis.shock_curve is None:
                break
            final_year = final_year_lapse(basis.shock_curve, np.maximum(jump, 0.1))
            odds = np.array([basis.shock_odds[plan] for plan in self._plan[rows]])
            shock = anniversary_shock(final_year, lapse[rows, year - 1])
            shocks[rows, year] = shock = with_odds_multiplied(shock, odds) * (jump > 0)
            base, since = _from(mortality[rows], year), _YEAR - year[:, None]
            worse = deteriorated(base, base * select, shock, basis.selective_share)
            later = np.take_along_axis(worse, np.maximum(since, 0), axis=1)
            mortality[rows] = np.where(since >= 0, later, mortality[rows])
        return shocks, mortality


def _from(rates: Floats, year: Ints) -> Floats:
    """Each row's rates from one of its years."""
    return np.take_along_axis(rates, np.minimum(year[:, None] + _YEAR, AGES - 1), axis=1)


def _select_ratios(lives: pd.DataFrame, year: Ints, industry: TableSet) -> Floats:
    """A life newly selected as a level period ends, relative to one selected at issue.

    Beyond the table's last issue age no selection is possible, and the ratio is 1.
    """
    older = lives.assign(issue_age=np.minimum(lives["issue_age"] + year, AGES - 1))
    original = _from(industry.rows(lives), year)
    return np.nan_to_num(industry.rows(older) / np.where(original > 0, original, np.nan), nan=1.0)
