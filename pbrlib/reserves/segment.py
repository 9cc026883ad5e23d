"""A modeled group's policies, and the assets behind them (VM-20 7.A.1)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from pbrlib.assets.credit import Credit
from pbrlib.assets.derivatives import Derivatives
from pbrlib.assets.portfolio import Assets, segment_assets
from pbrlib.assets.purchases import alternative_strategy
from pbrlib.assumptions.basis import Basis, BasisName
from pbrlib.assumptions.segments import with_segments
from pbrlib.frames.rates import Tables
from pbrlib.interface import model_of
from pbrlib.projection.block import Direct
from pbrlib.projection.mixed import GroupBlock, together
from pbrlib.projection.reinsured import NetBlock
from pbrlib.projection.treaties import Cession
from pbrlib.reserves.cessions import assumed, ceded, on_basis
from pbrlib.settings.groups import Group
from pbrlib.settings.minimum import Exclusion
from pbrlib.settings.model import Settings
from pbrlib.settings.plan_parts import Margin
from pbrlib.settings.plans import Plan
from pbrlib.settings.reserves import Strategy


@dataclass(frozen=True)
class Part:
    """One product's policies in a segment."""

    product: str
    rows: slice
    direct: Callable[[Basis], Direct]


@dataclass(frozen=True)
class Segment:
    """A model segment, or an exclusion group of one, which has a slice of the same assets."""

    group: Group
    policies: pd.DataFrame
    """A product at a time."""
    parts: tuple[Part, ...]
    cessions: tuple[Cession, ...]
    """Those ceded that are projected."""
    bonds: pd.DataFrame
    credit: Credit
    tables: Tables
    settings: Settings
    assumed: tuple[Cession, ...] = ()

    @property
    def name(self) -> str:
        return self.group.name

    @property
    def product(self) -> str:
        """Of a segment that has only one."""
        (part,) = self.parts
        return part.product

    @property
    def pimr(self) -> float:
        return self.settings.investments.pimr.get(self.name, 0.0)

    @property
    def strategy(self) -> Strategy:
        return self.settings.investments.strategy(self.group.segment)

    @property
    def derivatives(self) -> Derivatives:
        listed = sorted(self.settings.investments.derivatives.items())
        held = tuple(own for _, own in listed if own.group == self.name)
        return Derivatives(held, self.settings.valuation_date)

    @property
    def election(self) -> Exclusion | None:
        return self.settings.reserves.exclusions.get(self.group.exclusion_group)

    @property
    def tests_cash_flows(self) -> bool:
        """Whether its ratio test has the company's own strategy, and keeps post-level profits."""
        return self.election is not None and self.election.ratio_model == "cash_flow_testing"

    @property
    def ratio_basis(self) -> BasisName:
        if self.settings.rules.exclusion_test_has_margins:
            return "prudent"
        return self.settings.cft.basis if self.tests_cash_flows else "anticipated"

    def rows_of(self, by_policy: pd.DataFrame) -> pd.DataFrame:
        return by_policy[by_policy["plan"].isin(self.group.plans)]

    def direct(self, basis: Basis) -> Direct:
        """Of a segment that has only one product."""
        (part,) = self.parts
        return part.direct(basis)

    def block(self, basis: Basis) -> GroupBlock:
        def of(rows: slice) -> tuple[Cession, ...]:
            every = (own.of(rows) for own in (*self.assumed, *self.cessions))
            return tuple(on_basis(own, basis) for own in every if own.shares.any())

        return together([NetBlock(part.direct(basis), of(part.rows)) for part in self.parts])

    def assets(self, basis: Basis, strategy: str = "company") -> Assets:
        chosen, options = self.strategy, self.settings.investments.options
        if strategy != "company":
            chosen = alternative_strategy(chosen, self.settings.rules, options)
        today = self.settings.valuation_date
        own = segment_assets(self.bonds, chosen, self.credit, today, basis.default_margin, options)
        return replace(own, derivatives=self.derivatives)

    def before_reinsurance(self) -> "Segment":
        return replace(self, cessions=())

    @property
    def own_margins(self) -> list[Margin]:
        """Those that only some plans and treaties have."""
        found = {own for name in self.group.plans for own in self.settings.plans[name].own_margins}
        if any(own.treaty and own.treaty.impaired for own in (*self.assumed, *self.cessions)):
            found.add("counterparty default")
        return sorted(found)

    @property
    def variants(self) -> list[str]:
        """Its products' own sensitivity tests."""
        plans = (self.settings.plans[name] for name in sorted(set(self.policies["plan"].unique())))
        return list(
            dict.fromkeys(n for own in plans for n in model_of(own.product).variants_of(own))
        )

    def varied(self, variant: str) -> "Segment":
        """Under one of those. A plan that has no such test stays as it is."""

        def changed(part: Part) -> Part:
            model = model_of(part.product)
            plans = {
                name: plan.model_copy(update=model.variants_of(plan).get(variant))
                for name, plan in _plans(self.group, part.product, self.settings).items()
            }
            own = self.policies.iloc[part.rows]
            return replace(part, direct=model.blocks(own, plans, self.tables, self.settings))

        return replace(self, parts=tuple(map(changed, self.parts)))


def _plans(group: Group, product: str, settings: Settings) -> Mapping[str, Plan]:
    plans = sorted(settings.plans.items())
    return {name: plan for name, plan in plans if name in group.plans and plan.product == product}


def model_segments(
    policies: pd.DataFrame, bonds: pd.DataFrame, credit: Credit, tables: Tables, settings: Settings
) -> Iterator[Segment]:
    """One for each modeled group that has policies."""
    for group in settings.modeled_groups.values():
        frames, parts, first = [], [], 0
        for product in group.products:
            plans = _plans(group, product, settings)
            if len(own := with_segments(policies[policies["plan"].isin(plans)], plans)):
                direct = model_of(product).blocks(own, plans, tables, settings)
                parts.append(Part(product, slice(first, first := first + len(own)), direct))
                frames.append(own)
        if parts:
            own, held = pd.concat(frames), bonds[bonds["product"].isin(["", group.segment])]
            out, taken = ceded(own, tables, settings), assumed(own, tables, settings)
            yield Segment(group, own, tuple(parts), out, held, credit, tables, settings, taken)
