"""A model segment: one product's policies, and the assets behind them (VM-20 7.A.1)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.assumptions.segments import with_segments
from pbrlib.inputs.rates import Tables
from pbrlib.inputs.settings.model import Settings
from pbrlib.inputs.settings.plan_parts import PRODUCTS, Product
from pbrlib.inputs.settings.plan_term import TermPlan
from pbrlib.inputs.settings.plan_universal import PremiumPattern, UniversalPlan
from pbrlib.inputs.settings.plan_whole_life import WholeLifePlan
from pbrlib.inputs.settings.plans import Plan, plans_of
from pbrlib.inputs.treaties import ceded_share
from pbrlib.projection.credit import Credit
from pbrlib.projection.portfolio import Assets, alternative_strategy, segment_assets
from pbrlib.projection.reinsured import Cession, Direct, NetBlock
from pbrlib.projection.term import TermPolicies
from pbrlib.projection.universal import UniversalPolicies
from pbrlib.projection.whole_life import WholeLifePolicies


@dataclass(frozen=True)
class Segment:
    product: Product
    policies: pd.DataFrame
    direct: Callable[[Basis], Direct]
    cessions: tuple[Cession, ...]
    """Under coinsurance. YRT is not projected (8.C.18)."""
    bonds: pd.DataFrame
    credit: Credit
    tables: Tables
    settings: Settings

    @property
    def pimr(self) -> float:
        return self.settings.investments.pimr.get(self.product, 0.0)

    def block(self, basis: Basis) -> NetBlock:
        return NetBlock(self.direct(basis), self.cessions)

    def assets(self, basis: Basis, strategy: str = "company") -> Assets:
        chosen = self.settings.investments.strategy(self.product)
        chosen = chosen if strategy == "company" else alternative_strategy(chosen)
        today = self.settings.valuation_date
        return segment_assets(self.bonds, chosen, self.credit, today, basis.default_margin)

    def before_reinsurance(self) -> "Segment":
        return replace(self, cessions=())

    def with_premium_pattern(self, pattern: PremiumPattern) -> "Segment":
        plans = _plans(self.product, self.settings)
        changed = {
            name: plan.model_copy(update={"premium_pattern": pattern})
            for name, plan in plans.items()
        }
        return replace(
            self, direct=_blocks(self.product, self.policies, changed, self.tables, self.settings)
        )


def _plans(product: Product, settings: Settings) -> dict[str, Plan]:
    return {name: plan for name, plan in sorted(settings.plans.items()) if plan.product == product}


def _blocks(
    product: Product,
    policies: pd.DataFrame,
    plans: dict[str, Plan],
    tables: Tables,
    settings: Settings,
) -> Callable[[Basis], Direct]:
    today = settings.valuation_date
    if product == "term":
        industry = tables[settings.mortality.industry_set]
        return TermPolicies(policies, plans_of(TermPlan, plans), tables, industry, today).block
    if product == "par_wl":
        return WholeLifePolicies(policies, plans_of(WholeLifePlan, plans), tables, today).block
    term_to_100 = tables.get(settings.lapse.term_to_100_table or "") if product == "ulsg" else None
    return UniversalPolicies(
        policies, plans_of(UniversalPlan, plans), tables, term_to_100, today
    ).block


def _cessions(policies: pd.DataFrame, settings: Settings) -> Iterator[Cession]:
    for _, treaty in sorted(settings.reinsurance.items()):
        if treaty.allowance is not None and (shares := ceded_share(policies, treaty)).any():
            yield shares, treaty.allowance


def model_segments(
    policies: pd.DataFrame, bonds: pd.DataFrame, credit: Credit, tables: Tables, settings: Settings
) -> Iterator[Segment]:
    """A segment for each product that has policies."""
    for product in PRODUCTS:
        plans = _plans(product, settings)
        own = with_segments(policies[policies["plan"].isin(plans)], plans)
        if len(own):
            direct, held = (
                _blocks(product, own, plans, tables, settings),
                bonds[bonds["product"].isin(["", product])],
            )
            yield Segment(
                product,
                own,
                direct,
                tuple(_cessions(own, settings)),
                held,
                credit,
                tables,
                settings,
            )
