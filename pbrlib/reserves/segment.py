"""A model segment: one product's policies, and the assets behind them (VM-20 7.A.1)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

import pandas as pd

from pbrlib.assumptions.basis import Basis
from pbrlib.assumptions.segments import with_segments
from pbrlib.inputs.rates import Tables
from pbrlib.inputs.settings.model import Settings
from pbrlib.inputs.settings.plans import PRODUCTS, Product
from pbrlib.inputs.settings.reserves import Strategy
from pbrlib.projection.block import Block
from pbrlib.projection.credit import Credit
from pbrlib.projection.portfolio import Assets, alternative_strategy, segment_assets
from pbrlib.projection.term import TermPolicies


@dataclass(frozen=True)
class Segment:
    product: Product
    policies: pd.DataFrame
    block: Callable[[Basis], Block]
    bonds: pd.DataFrame
    strategy: Strategy
    pimr: float
    credit: Credit
    valuation_date: date

    def assets(self, basis: Basis, strategy: str = "company") -> Assets:
        chosen = self.strategy if strategy == "company" else alternative_strategy(self.strategy)
        return segment_assets(
            self.bonds, chosen, self.credit, self.valuation_date, basis.default_margin
        )


def model_segments(
    policies: pd.DataFrame, bonds: pd.DataFrame, credit: Credit, tables: Tables, settings: Settings
) -> Iterator[Segment]:
    """A segment for each product that has policies."""
    today, industry = settings.valuation_date, tables[settings.mortality.industry_set]
    for product in PRODUCTS:
        plans = {
            name: plan for name, plan in sorted(settings.plans.items()) if plan.product == product
        }
        own = with_segments(policies[policies["plan"].isin(plans)], plans)
        if len(own):
            yield Segment(
                product,
                own,
                TermPolicies(own, plans, tables, industry, today).block,
                bonds,
                settings.investments.strategy(product),
                settings.investments.pimr.get(product, 0.0),
                credit,
                today,
            )
