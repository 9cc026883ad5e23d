"""The company's model segments and exclusion groups, and the groups that are modeled."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, Field

from pbrlib.interface import CATEGORIES, PRODUCTS
from pbrlib.manual.categories import Category
from pbrlib.settings.base import Section
from pbrlib.settings.plan_parts import BasePlan


def _group_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,39}", name):
        raise ValueError(
            "a name is a letter, then up to 39 letters, digits, hyphens or underscores"
        )
    return name


GroupName = Annotated[str, AfterValidator(_group_name)]
"""A product's name, or one from the section ``groups``."""
PlanLists = dict[GroupName, Annotated[tuple[str, ...], Field(min_length=1)]]


@dataclass(frozen=True)
class Group:
    """Plans that are modeled together: a segment, or an exclusion group that is part of one."""

    name: str
    plans: tuple[str, ...]
    products: tuple[str, ...]
    segment: str
    """Whose assets and strategy it has."""
    exclusion_group: str
    """In which it is tested. That is wider than itself only where it joins whole segments."""

    @property
    def category(self) -> Category:
        return CATEGORIES[self.products[0]]


def products_of(listed: tuple[str, ...], plans: Mapping[str, BasePlan]) -> tuple[str, ...]:
    found = {plans[name].product for name in listed if name in plans}
    return tuple(product for product in PRODUCTS if product in found)


def _by_category(
    segment: str, listed: tuple[str, ...], plans: Mapping[str, BasePlan]
) -> dict[str, tuple[str, ...]]:
    """4.C and 5.G: each category of a segment has its own DR and SR, on a slice of the same assets."""
    parts = {
        f"{segment}-{category}": own
        for category in Category
        if (own := tuple(p for p in listed if p in plans and plans[p].category == category))
    }
    return parts if len(parts) > 1 else {segment: listed}


class Groups(Section):
    """Each entry is a name of your own and its plans."""

    segments: PlanLists = Field(default_factory=dict)
    """The model segments (7.A.1). A product whose plans are in none is a segment by itself.
    One that spans reserving categories is modeled as a group for each, such as Main-term."""
    exclusion_groups: PlanLists = Field(default_factory=dict)
    """The groups that Section 6 tests, each of one category. They divide a segment, or join whole
    ones. A segment whose plans are in none is tested by itself."""

    @property
    def are_set(self) -> bool:
        return bool(self.segments or self.exclusion_groups)

    def plans_by_segment(self, plans: Mapping[str, BasePlan]) -> dict[str, tuple[str, ...]]:
        """In the order of the products. A product's own segment may have no plans."""
        found: dict[str, tuple[str, ...]] = {}
        for product in PRODUCTS:
            own = tuple(name for name, plan in sorted(plans.items()) if plan.product == product)
            holding = {name: its for name, its in self.segments.items() if set(its) & set(own)}
            found |= holding or {product: self.segments.get(product, own)}
        return found

    def modeled(self, plans: Mapping[str, BasePlan]) -> dict[str, Group]:
        """In the order of the results. A product's group may have no plans."""
        found = {}
        for segment, own in self.plans_by_segment(plans).items():
            tested = {
                name: shared
                for name, listed in self.exclusion_groups.items()
                if (shared := tuple(plan for plan in listed if plan in own))
            }
            tested = tested or _by_category(segment, own, plans)
            for tested_in, listed in tested.items():
                name = tested_in if len(tested) > 1 else segment
                products = products_of(listed, plans) or (segment,) * (segment in PRODUCTS)
                if products:
                    found[name] = Group(name, tuple(sorted(listed)), products, segment, tested_in)
        return found
