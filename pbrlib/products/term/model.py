"""Term policies, made ready for their kernel."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.frames.policies import lives_of, per_plan
from pbrlib.frames.rates import Tables
from pbrlib.interface import Model
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.products.term.kernel import Leaving, TermContracts, advance_term
from pbrlib.products.term.plan import TermPlan
from pbrlib.products.term.shocks import Shocks, cut_months, with_jumps
from pbrlib.products.term.terms import base_premiums, cash_values, conversion_costs, term_terms
from pbrlib.projection import block
from pbrlib.projection.cells import life_cells
from pbrlib.projection.contracts import loan_terms
from pbrlib.projection.extras import extras_of
from pbrlib.projection.flows import Tally
from pbrlib.projection.lanes import Records
from pbrlib.settings.model import Settings


@dataclass(frozen=True)
class TermBlock(block.Direct):
    contracts: TermContracts
    leaving: Leaving | None = None

    def advance(self, state: Records, year: block.Year, tally: Tally) -> None:
        own = self.contracts, self.leaving, self.extras
        advance_term(self.terms.policies, *own, self.rates, self.costs, state, year, tally)

    def cash_values(self, state: block.State, months: Ints) -> Floats:
        terms, year, later = (
            self.contracts.terms,
            np.minimum(months // 12, AGES - 1),
            months % 12 / 12,
        )
        value = (1 - later) * cash_values(terms, year) + later * cash_values(terms, year + 1)
        return np.where(months <= 12 * terms.level_years, value, 0.0)[:, None]

    def not_at_risk(self, state: Records, months: Ints) -> Floats:
        return self.cash_values(state.__getitem__, months)[:, 0]

    def amounts_at_risk(self, state: block.State, months: Ints) -> Floats:
        terms = self.contracts.terms
        benefit = terms.amount * terms.benefit[terms.cell, np.clip(months // 12, 0, AGES - 1)]
        return np.maximum(benefit[:, None] - self.cash_values(state, months), 0.0)

    @property
    def ends_early(self) -> Flags:
        return self.contracts.lapses_at_end

    def ending_early(self, chosen: Flags) -> "TermBlock":
        """The block with a 100% lapse of the chosen policies as their level period ends.

        A policy already past it lapses when its next premium falls due, and pays nothing more:
        not even a premium that is overdue.
        """
        policies, level = self.terms.policies, self.contracts.cut_months
        end = np.maximum(level, block.next_due_month(policies))
        in_arrears = (policies.elapsed + policies.settled > level) & (policies.overdue > 0)
        cut = chosen & ((end < policies.last_month) | in_arrears)
        shortened = policies._replace(
            last_month=np.where(cut, end, policies.last_month),
            overdue=np.where(cut & in_arrears, 0.0, policies.overdue),
        )
        contracts = self.contracts._replace(lapses_at_end=cut)
        return replace(self, terms=replace(self.terms, policies=shortened), contracts=contracts)


class TermPolicies:
    """What does not depend on the basis is worked out once."""

    def __init__(
        self,
        policies: pd.DataFrame,
        plans: Mapping[str, TermPlan],
        tables: Tables,
        settings: Settings,
    ) -> None:
        self._plans, self._opening, today = (
            plans,
            {"lives": lives_of(policies)},
            settings.valuation_date,
        )
        terms = term_terms(policies, *life_cells(policies), plans, tables)
        cell, self._cells = life_cells(with_jumps(policies, terms), "jump")
        self._terms = terms = term_terms(policies, cell, self._cells, plans, tables)
        arrays = block.policy_arrays(policies, plans, cell, block.last_months(policies), today)
        self._policies, self._cut_months = arrays, cut_months(arrays, plans)
        self._shocks = Shocks(self._cells, plans, terms, tables[settings.mortality.industry_set])
        self._extras = extras_of(policies, plans, tables, today, partial(base_premiums, terms))
        self._leaving = None
        costly = {
            n: bool(p.has_cash_value or p.conversion or p.endowment) for n, p in plans.items()
        }
        if per_plan(policies, costly).any():
            self._opening["loan"] = policies["loan_balance"].to_numpy()
            rates = loan_terms(plan.loans for plan in plans.values()).rate
            self._leaving = Leaving(conversion_costs(self._cells, plans, tables), rates)

    def _leaving_on(self, basis: Basis) -> Leaving | None:
        if self._leaving is None or "conversion costs" not in basis.margins:
            return self._leaving
        margins = {n: p.conversion.margin if p.conversion else 0.0 for n, p in self._plans.items()}
        loaded = self._leaving.conversion * (1 + per_plan(self._cells, margins))[:, None]
        return self._leaving._replace(conversion=loaded)

    def __call__(self, basis: Basis) -> TermBlock:
        mortality, lapse = block.annual_decrements(self._cells, basis)
        shock, mortality = self._shocks.on(basis, mortality, lapse)
        none = np.zeros(len(self._cut_months), dtype=bool)
        return TermBlock(
            block.terms_of(self._policies, self._plans, basis, self._opening),
            self._opening,
            block.monthly(mortality, lapse),
            block.costs_of(self._plans, basis),
            TermContracts(self._terms, self._cut_months, none, shock),
            self._leaving_on(basis),
            extras=self._extras,
        )


PART = Model(TermPolicies)
