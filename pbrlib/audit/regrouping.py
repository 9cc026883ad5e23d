"""The later valuation's plans and assets in the earlier one's groups, for the steps of a walk."""

from collections.abc import Mapping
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

    def _home(self, plan: str, theirs: Group) -> Group:
        """For a new plan: its namesake, a later companion's group, or one that has its product."""
        groups = [
            own for own in self.kept.modeled_groups.values() if own.category == theirs.category
        ]
        return [
            *(own for own in groups if own.name == theirs.name),
            *(own for own in groups if set(own.plans) & set(theirs.plans)),
            *(own for own in groups if self.later.plans[plan].product in own.products),
        ][0]

    def groups(self) -> dict[str, Any]:
        """The section, with a place for each plan that is new to its category."""
        kept, later = self.kept, self.later
        if not kept.groups.are_set:
            return {}
        new = {
            name: self._home(name, theirs)
            for theirs in later.modeled_groups.values()
            for name in theirs.plans
            if name not in kept.plans or kept.plans[name].category != theirs.category
        }

        def placed(lists: Mapping[str, tuple[str, ...]], kind: str) -> dict[str, list[str]]:
            found = {
                name: [plan for plan in listed if plan not in new]
                + [plan for plan, home in new.items() if getattr(home, kind) == name]
                for name, listed in lists.items()
            }
            return {name: listed for name, listed in found.items() if listed}

        return {
            "segments": placed(kept.groups.plans_by_segment(kept.plans), "segment"),
            "exclusion_groups": placed(kept.groups.exclusion_groups, "exclusion_group"),
        }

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
        known = bonds["product"].isin(self.kept.segment_names)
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
