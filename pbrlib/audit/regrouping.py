"""The later valuation's plans and assets in the earlier one's groups, for the steps of a walk."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pbrlib.settings.group_rules import Kind, plans_by_name
from pbrlib.settings.groups import Group
from pbrlib.settings.model import Settings


@dataclass(frozen=True)
class Regrouping:
    kept: Settings
    """Whose groups are in force at this step."""
    later: Settings

    def _home(self, plan: str, theirs: Group) -> Group | None:
        """For a new plan: its namesake, a later companion's group, or one that has its product."""
        groups = [
            own for own in self.kept.modeled_groups.values() if own.category == theirs.category
        ]
        product = self.later.plans[plan].product
        homes = [
            *(own for own in groups if own.name == theirs.name),
            *(own for own in groups if set(own.plans) & set(theirs.plans)),
            *(own for own in groups if product in own.products),
        ]
        return homes[0] if homes else None

    def groups(self) -> dict[str, Any]:
        """The section, with a place for each plan that only the later valuation has."""
        content = self.kept.groups.model_dump(mode="json")
        segments, tested = content["segments"], content["exclusion_groups"]
        for theirs in self.later.modeled_groups.values() if self.kept.groups.are_set else ():
            for plan in (plan for plan in theirs.plans if plan not in self.kept.plans):
                product, home = self.later.plans[plan].product, self._home(plan, theirs)
                if segments:
                    segments.setdefault(home.segment if home else product, []).append(plan)
                elif not home or home.segment != product:  # Its segment is its product.
                    home = self.kept.modeled_groups.get(product) or next(
                        own for own in self.kept.modeled_groups.values() if own.segment == product
                    )
                if home and home.exclusion_group in tested:
                    tested[home.exclusion_group].append(plan)
        return content

    def _unchanged(self, kind: Kind) -> set[str]:
        """The names that stand for the same plans in both, of those that both have."""
        both = self.kept.plans.keys() & self.later.plans.keys()
        old, new = (plans_by_name(side, kind) for side in (self.kept, self.later))
        return {name for name in old.keys() & new if both & set(old[name]) == both & set(new[name])}

    def investments(self, economy: Settings) -> dict[str, Any]:
        """A group that the later valuation lacks keeps its own strategy and PIMR."""
        content, own = (side.investments.model_dump(mode="json") for side in (economy, self.kept))
        kinds: dict[str, Kind] = {"segments": "segment", "pimr": "modeled group"}
        for key, kind in kinds.items():
            same = self._unchanged(kind)
            content[key] = {name: value for name, value in content[key].items() if name in same}
            content[key] |= {name: value for name, value in own[key].items() if name not in same}
        return content

    def bonds(self, bonds: pd.DataFrame) -> pd.DataFrame:
        """Those of a segment that does not exist yet are shared."""
        known = bonds["product"].isin(self.kept.groups.segment_names)
        return bonds.assign(product=bonds["product"].where(known, ""))

    def notes(self) -> list[str]:
        kinds: tuple[Kind, ...] = ("segment", "exclusion group")
        shared = self.kept.plans.keys() & self.later.plans.keys()
        if all(
            name in self._unchanged(kind) or not shared.intersection(plans)
            for kind in kinds
            for name, plans in plans_by_name(self.kept, kind).items()
        ):
            return []
        return [
            "The groups differ, and change in the step “Method”. Until then each earlier group keeps "
            "its own strategy and PIMR, and the holdings of a new segment are shared by all."
        ]
