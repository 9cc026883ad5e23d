"""Universal life policies, made ready for their kernel."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.assumptions.lapse import graded_to_term_to_100
from pbrlib.frames.policies import lives_of, per_plan
from pbrlib.frames.rates import Tables
from pbrlib.interface import Model
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.elementary import monthly_decrement
from pbrlib.numerics.sums import mean
from pbrlib.numerics.types import Floats, Ints
from pbrlib.products.universal_life.contracts import (
    Features,
    Secondary,
    UniversalContracts,
    grace_months,
    more_guarantees,
    planned_contracts,
    withdrawal_terms,
)
from pbrlib.products.universal_life.funds import Fund, Life, contract_lives, prepayment
from pbrlib.products.universal_life.guarantees import SUFFIXES, given, most_guarantees
from pbrlib.products.universal_life.indexed import IndexedAccounts, design_of
from pbrlib.products.universal_life.kernel import GuaranteeLapse, advance_universal
from pbrlib.products.universal_life.plan import PremiumPattern, UniversalPlan
from pbrlib.products.universal_life.riders import rider_terms
from pbrlib.products.universal_life.shadow import opening_shadow, shadow_columns
from pbrlib.products.universal_life.variable import SeparateAccounts, premium_mix
from pbrlib.projection import block
from pbrlib.projection.cells import life_cells
from pbrlib.projection.contracts import declared
from pbrlib.projection.flows import Tally
from pbrlib.projection.lanes import Records
from pbrlib.settings.model import Settings

_COLUMNS = {"account": "account_value", "grace": "months_in_grace", "face_left": "face_amount"}
"""The in-force column that each of these fields of the state opens with."""


@dataclass(frozen=True)
class UniversalBlock(block.Direct):
    plans: Mapping[str, UniversalPlan]
    contracts: UniversalContracts
    without_value: GuaranteeLapse
    features: Features
    linked: IndexedAccounts | SeparateAccounts | None = None

    @property
    def guarantees(self) -> tuple[Secondary, ...]:
        return self.contracts.guarantee, *(self.features.more or ())

    @property
    def follows_assets(self) -> bool:
        declares = any(plan.crediting for plan in self.plans.values())
        return declares or bool(self.linked and self.linked.follows_assets)

    @property
    def least_earned(self) -> float:
        floors = [
            p.guaranteed_interest + p.crediting.spread for p in self.plans.values() if p.crediting
        ]
        return mean(floors or [0.0])

    def cash_values(self, state: block.State, months: Ints) -> Floats:
        policies, terms = self.terms.policies, self.contracts
        at = policies.cell, np.clip((months - 1) // 12, 0, AGES - 1)
        on_premium = terms.charge_of_premium[at] * policies.premium
        charge = on_premium[:, None] + terms.charge_per_dollar[at][:, None] * self.faces(state)
        return np.asarray(np.maximum(state("account") - charge, 0.0))

    def faces(self, state: block.State) -> Floats:
        return np.asarray(state("face_left") if self.features.withdrawals else super().faces(state))

    def not_at_risk(self, state: Records, months: Ints) -> Floats:
        return np.asarray(np.maximum(state["account"][:, 0], 0.0))

    def amounts_at_risk(self, state: block.State, months: Ints) -> Floats:
        account, terms = np.maximum(state("account"), 0.0), self.contracts
        corridor = terms.corridor[self.terms.policies.cell, np.clip(months // 12, 0, AGES - 1)]
        level = self.faces(state) - (1 - terms.option_b[:, None]) * account
        return np.asarray(np.maximum(level, (corridor[:, None] - 1) * account))

    def market_terms(self, year: block.Year) -> Mapping[str, Floats]:
        return self.linked.seen(year, self.terms.policies.plan[0]) if self.linked else {}

    def closing(self, policies: pd.DataFrame, state: block.State, on: date) -> pd.DataFrame:
        columns = {name: state(field) for field, name in _COLUMNS.items() if field in self.opening}
        for number in range(most_guarantees(self.plans)):
            shadow = state(f"shadow{SUFFIXES[number]}")
            columns |= shadow_columns(policies, self.plans, on, number, shadow)
        return policies.assign(**columns, **self.linked.closing(state) if self.linked else {})

    def declared_rates(self, earned: list[Floats]) -> Floats:
        rates = np.zeros((len(self.plans), len(earned[0])))
        for row, plan in enumerate(self.plans.values()):
            following = declared(plan.crediting, earned) if plan.crediting else 0.0
            rates[row] = np.maximum(following, plan.fixed_interest)
        return rates

    def advance(self, state: Records, year: block.Year, tally: Tally) -> None:
        advance_universal(
            self.terms.policies,
            self.contracts,
            self.rates,
            self.without_value,
            self.costs,
            self.linked.for_the_kernel(state) if self.linked else state,
            year._replace(market=None),
            tally,
            self.extras,
            *self.features,
            *(self.linked.in_year(year) if self.linked else (None, None)),
        )


def opening_values(
    policies: pd.DataFrame, plans: Mapping[str, UniversalPlan], on: date
) -> dict[str, Floats]:
    """The state has a field only for what some plan has."""
    values = {"lives": lives_of(policies), "account": given(policies, _COLUMNS["account"])}
    for number, suffix in enumerate(SUFFIXES if most_guarantees(plans) > 1 else SUFFIXES[:1]):
        values[f"shadow{suffix}"] = opening_shadow(policies, plans, on, number)
    values["loan"] = policies["loan_balance"].to_numpy()
    if any(plan.grace_months for plan in plans.values()):
        values["grace"] = given(policies, _COLUMNS["grace"])
    if any(plan.withdrawals for plan in plans.values()):
        values["face_left"] = given(policies, _COLUMNS["face_left"])
    return values


class UniversalPolicies:
    """What does not depend on the basis is worked out once."""

    def __init__(
        self,
        policies: pd.DataFrame,
        plans: Mapping[str, UniversalPlan],
        tables: Tables,
        settings: Settings,
    ) -> None:
        self._plans, valuation_date = plans, settings.valuation_date
        guaranteed = any(plan.guarantee for plan in plans.values())
        term_to_100 = tables.get(settings.lapse.term_to_100_table or "") if guaranteed else None
        cell, self._cells = life_cells(policies)
        arrays = block.policy_arrays(
            policies, plans, cell, block.last_months(policies), valuation_date
        )
        planned = planned_contracts(policies, self._cells, plans, tables)
        self._rows, self._policies = policies, arrays
        self._more = more_guarantees(policies, self._cells, plans, tables)
        self._extras = rider_terms(policies, tables, settings)
        self._opening = opening_values(policies, plans, valuation_date)
        self._contracts = self._with_patterns(policies, planned)
        lives = contract_lives(self._cells)
        self._term_to_100 = term_to_100.rows(lives) if term_to_100 else 0.0 * planned.corridor

    def _prepaid(self, p: int, contracts: UniversalContracts, months: int) -> tuple[float, int]:
        """The annual premium, and the month before which it is paid, for ``months`` of prepayment."""
        policies = self._policies
        first, interval = (
            int(policies.elapsed[p] + policies.settled[p]),
            12 // int(policies.payments[p]),
        )
        paying = min(-(-first // interval) * interval + months, int(contracts.premium_months[p]))

        def solved(
            fund: Fund, field: str, required: float, end: int, riders: bool
        ) -> tuple[float, int]:
            fund = Fund(*(by_cell[[policies.cell[p]]] for by_cell in fund))
            if riders and self._extras and (row := self._extras.row[p]) >= 0:
                fund.per_policy[0] += self._extras.charge[row] / 12
            life = Life(0, policies.face[p], contracts.option_b[p], required)
            value = self._opening[field][p] * (1 + fund.interest[0] * policies.settled[p])
            premium = prepayment(fund, life, value, policies.payments[p], first, paying, end)
            return premium, min(paying, int(end))

        if (end := contracts.guarantee_months[p]) <= first:
            return solved(contracts.account, "account", 0.0, policies.last_month[p], True)
        guarantees = zip(SUFFIXES, (contracts.guarantee, *(self._more or ())), strict=False)
        return min(
            solved(own.fund, f"shadow{suffix}", own.required[p], end, own.bears_riders[p])
            for suffix, own in guarantees
            if own.months[p] == end
        )

    def _with_patterns(
        self, policies: pd.DataFrame, planned: UniversalContracts
    ) -> UniversalContracts:
        of_plan = policies["plan"].map({name: p.premium_pattern for name, p in self._plans.items()})
        pattern = np.where(planned.waived, "waived", of_plan)
        years = per_plan(policies, {name: p.prepayment_years for name, p in self._plans.items()})
        premium, months = (
            planned.premium.copy(),
            np.where(pattern == "none", 0, planned.premium_months),
        )
        for p in np.flatnonzero(np.isin(pattern, ["single", "prepaid"])).tolist():
            premium[p], months[p] = self._prepaid(
                p, planned, 1 if pattern[p] == "single" else 12 * years[p]
            )
        return planned._replace(
            premium=premium,
            premium_months=months,
            pays_planned=pattern == "planned",
            pays_minimum=pattern == "minimum",
        )

    def _linked(self, basis: Basis) -> IndexedAccounts | SeparateAccounts | None:
        plans, of_policy = self._plans.values(), self._policies.plan
        multiple = np.array([plan.allocation_multiple for plan in plans])[of_policy]
        allocation = np.minimum(given(self._rows, "allocation") * multiple, 1.0)
        if indexed := tuple(plan.indexed for plan in plans if plan.indexed):
            designs = tuple(map(design_of, indexed))
            return IndexedAccounts(indexed, designs, allocation, self._policies.last_month)
        if separate := tuple(plan.variable for plan in plans if plan.variable):
            mix = premium_mix(separate, self._rows, of_policy)
            return SeparateAccounts(separate, allocation, mix, basis)
        return None

    def _with_margin(self, basis: Basis) -> UniversalContracts:
        own = self._contracts
        multiple = np.array([basis.premium_multiple[name] for name in self._plans])
        moved = own.pays_planned * (multiple[self._policies.plan] - 1)
        return own._replace(premium=own.premium * (1 + moved))

    def __call__(self, basis: Basis) -> UniversalBlock:
        linked, opening = self._linked(basis), self._opening
        opening = linked.opening(self._rows, self._policies, opening) if linked else opening
        mortality, lapse = block.annual_decrements(self._cells, basis)
        own, weights, multiples = (
            np.array([by_plan[plan] for plan in self._cells["plan"]])
            for by_plan in (basis.company_lapse, basis.term_to_100_weight, basis.lapse_multiple)
        )
        graded = graded_to_term_to_100(
            own * multiples, self._term_to_100 * multiples, weights, basis.term_to_100_at_most_own
        )
        return UniversalBlock(
            block.terms_of(self._policies, self._plans, basis, opening),
            opening,
            block.monthly(mortality, lapse),
            block.costs_of(self._plans, basis),
            self._plans,
            self._with_margin(basis),
            GuaranteeLapse(
                monthly_decrement(graded * block.may_lapse(self._cells)), basis.minimal_cash_value
            ),
            Features(
                self._more,
                grace_months(self._plans),
                withdrawal_terms(self._rows, self._plans, basis.lapse_multiple),
            ),
            linked,
            extras=self._extras,
        )


# 9.D.4.b
_PATTERNS: dict[str, PremiumPattern] = {
    "minimum premiums": "minimum",
    "no further premiums": "none",
    "a single premium": "single",
    "level prepayment": "prepaid",
}


def _behavior_tests(plan: UniversalPlan) -> dict[str, dict[str, object]]:
    """9.D.4.a."""
    tests: dict[str, dict[str, object]] = {}
    for label, by in (("10% higher", 1.1), ("10% lower", 0.9)):
        if own := plan.withdrawals:
            changed = own.model_copy(update={"multiple": own.multiple * by})
            tests[f"withdrawals {label}"] = {"withdrawals": changed}
        if plan.linked:
            multiple = plan.allocation_multiple * by
            tests[f"{plan.linked} allocation {label}"] = {"allocation_multiple": multiple}
    return tests


PART = Model(
    UniversalPolicies,
    {name: {"premium_pattern": own} for name, own in _PATTERNS.items()},
    plan_variants=_behavior_tests,
)
