"""Whole life policies, made ready for their kernel."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.frames.lives import WAIVER, contract_status
from pbrlib.frames.policies import coverage_years, lives_of
from pbrlib.frames.rates import Tables
from pbrlib.interface import Model, Office
from pbrlib.numerics.sums import mean
from pbrlib.numerics.types import Floats, Ints
from pbrlib.products.whole_life.cash_values import cash_values
from pbrlib.products.whole_life.dividends import (
    DividendScale,
    dividend_basis,
    dividend_rules,
    dividend_scale,
)
from pbrlib.products.whole_life.kernel import CASH, PREMIUM, WholeLifeContracts, advance_whole_life
from pbrlib.products.whole_life.plan import DIVIDEND_OPTIONS, WholeLifePlan
from pbrlib.products.whole_life.terms import (
    base_premiums,
    payments_a_year,
    scales_now,
    whole_life_terms,
)
from pbrlib.projection import block
from pbrlib.projection.cells import life_cells
from pbrlib.projection.contracts import declared, loan_terms, monthly_interest
from pbrlib.projection.extras import extras_of
from pbrlib.projection.flows import Tally
from pbrlib.projection.lanes import Records
from pbrlib.settings.model import Settings
from pbrlib.settings.plans import plans_of


@dataclass(frozen=True)
class WholeLifeBlock(block.Direct):
    plans: Mapping[str, WholeLifePlan]
    contracts: WholeLifeContracts
    scale: DividendScale | None

    @property
    def follows_assets(self) -> bool:
        return self.scale is not None

    @property
    def least_earned(self) -> float:
        """A dividend has no floor on its rate, so that of its basis stands in."""
        return mean(
            [own.interest + own.spread for own in dividend_rules(self.plans).values()] or [0.0]
        )

    def declared_rates(self, earned: list[Floats]) -> Floats | None:
        rules = dividend_rules(self.plans).values()
        return np.array([declared(rule, earned) for rule in rules]) if rules else None

    def cash_values(self, state: block.State, months: Ints) -> Floats:
        policies = self.terms.policies
        guaranteed = block.between_anniversaries(self.contracts.cash_value, policies.cell, months)
        cost = block.between_anniversaries(self.contracts.additions_cost, policies.cell, months)
        return policies.face[:, None] * guaranteed + state("additions") * cost + state("deposit")

    def not_at_risk(self, state: Records, months: Ints) -> Floats:
        policies = self.terms.policies
        before, after = (
            self.contracts.cash_value[policies.cell, m // 12] for m in (months, months + 11)
        )
        guaranteed = policies.face * (before + months % 12 / 12 * (after - before))
        return np.asarray(state["additions"][:, 0] + state["deposit"][:, 0] + guaranteed)

    def closing(self, policies: pd.DataFrame, state: block.State, on: date) -> pd.DataFrame:
        terms = self.contracts.terms
        return policies.assign(
            paid_up_additions=state("additions"),
            dividend_deposit=state("deposit"),
            annual_premium=terms.fee + terms.base_premium * scales_now(policies, self.plans, on),
        )

    def advance(self, state: Records, year: block.Year, tally: Tally) -> None:
        own = self.contracts, self.scale, self.extras
        advance_whole_life(self.terms.policies, *own, self.rates, self.costs, state, year, tally)


def _over_whole_years(values: Floats, cells: pd.DataFrame) -> Floats:
    """With a short last year's line run on to the anniversary, so that months can be read off it."""
    years = coverage_years(cells)
    months = block.last_months(cells) - 12 * (years - 1)
    for i in np.flatnonzero((months > 0) & (months < 12)).tolist():
        opening, closing = values[i, years[i] - 1 : years[i] + 1]
        values[i, years[i]] = opening + (closing - opening) * 12 / months[i]
    return values


def _options(policies: pd.DataFrame) -> Ints:
    """A premium that is waived cannot be reduced, so the dividend is paid in cash."""
    numbers = {"": CASH} | {name: number for number, name in enumerate(DIVIDEND_OPTIONS)}
    option = np.array(policies["dividend_option"].map(numbers), dtype=np.int64)
    return np.where((option == PREMIUM) & (contract_status(policies) == WAIVER), CASH, option)


class WholeLifePolicies:
    """What does not depend on the basis is worked out once."""

    def __init__(
        self,
        policies: pd.DataFrame,
        plans: Mapping[str, WholeLifePlan],
        tables: Tables,
        settings: Settings,
    ) -> None:
        self._plans, today = plans, settings.valuation_date
        cell, self._cells = life_cells(policies)
        terms = whole_life_terms(policies, cell, self._cells, plans, today)
        arrays = block.policy_arrays(policies, plans, cell, block.last_months(policies), today)
        self._policies = arrays._replace(payments=payments_a_year(policies, terms))
        self._dividend_basis = dividend_basis(self._cells, plans, tables)
        self._extras = extras_of(policies, plans, tables, today, partial(base_premiums, terms))
        floors = [
            own.dividends.deposit_interest if own.dividends else 0.0 for own in plans.values()
        ]
        self._contracts = WholeLifeContracts(
            terms=terms,
            option=_options(policies),
            cash_value=_over_whole_years(cash_values(self._cells, plans, tables), self._cells),
            additions_cost=self._dividend_basis.additions_cost,
            deposit_interest=monthly_interest(floors),
            loans=loan_terms(plan.loans for plan in plans.values()),
        )
        self._opening = {
            "lives": lives_of(policies),
            "additions": policies["paid_up_additions"].to_numpy(),
            "deposit": policies["dividend_deposit"].to_numpy(),
            "loan": policies["loan_balance"].to_numpy(),
        }

    def __call__(self, basis: Basis) -> WholeLifeBlock:
        rules = dividend_rules(self._plans)
        return WholeLifeBlock(
            block.terms_of(self._policies, self._plans, basis, self._opening),
            self._opening,
            block.monthly(*block.annual_decrements(self._cells, basis)),
            block.costs_of(self._plans, basis),
            self._plans,
            self._contracts,
            dividend_scale(self._cells, rules, self._dividend_basis, basis) if rules else None,
            extras=self._extras,
        )


def _office(policies: pd.DataFrame, tables: Tables, settings: Settings) -> Office:
    """With the first premium still due. Dividends are in cash, as in asset shares."""
    plans, today = plans_of(WholeLifePlan, settings.plans), settings.valuation_date
    terms = whole_life_terms(policies, *life_cells(policies), plans, today)
    new = policies.assign(
        issue_date=pd.Timestamp(today),
        paid_up_additions=0.0,
        dividend_deposit=0.0,
        loan_balance=0.0,
    )
    premium = terms.fee + terms.base_premium * scales_now(new, plans, today)
    due = premium / payments_a_year(new, terms)
    new = new.assign(dividend_option="cash", annual_premium=premium, due_premium=due)
    lag = max(rule.lag_years for rule in dividend_rules(plans).values())
    return Office(new, dividend_basis(new, plans, tables).reserve, lag)


PART = Model(WholeLifePolicies, office=_office)
