"""The order in which a valuation's stochastic passes are made.

Every model arrives with its DR and its ratio test. One that elects a simplified method has its
SR too, since that takes few scenarios. Then:

1. Each model that still needs an SR searches for its own, one strategy after the other.
2. The groups' outcomes are settled on each side of reinsurance, and with them their strategies.
3. Each aggregation group searches for its joint SR under those strategies.

The searches of a step run side by side, so a round holds the next pass of each.
"""

from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from pbrlib.reserves.aggregation import Joint, groupings
from pbrlib.reserves.attribution import own_values
from pbrlib.reserves.modeled import Modeled
from pbrlib.reserves.outcome import Outcome, Tested, in_categories
from pbrlib.reserves.passes import Made, Pass, Stepwise
from pbrlib.reserves.search import StandAlone
from pbrlib.settings.model import Settings

GROSS = " before coinsurance"
"""After a group's name, it names the second model of a group that has coinsurance."""
Valued = dict[str, tuple[Modeled, Outcome]]


def _of_mixed(valued: Valued) -> dict[str, object]:
    found = {
        name: own_values(modeled, result.strategy)
        for name, (modeled, result) in valued.items()
        if len(modeled.segment.parts) > 1
    }
    return {"own_values": found} if found else {}


class Plan:
    """While ``wanted`` lists passes, make them and hand them to ``take``. It can be pickled."""

    def __init__(
        self, models: Mapping[str, Modeled], npr: pd.DataFrame, settings: Settings
    ) -> None:
        self.models, self._npr = dict(models), npr
        self._groups = settings.reserves.aggregation_groups
        after = {name: name for name in models if not name.endswith(GROSS)}
        before = {name: name + GROSS if name + GROSS in models else name for name in after}
        self._sides = {"after": after} | ({"before": before} if settings.reinsurance else {})
        """By side of reinsurance, the name of each group's model."""
        self._alone = {
            name: StandAlone(name, models[name])
            for side, names in self._sides.items()
            for name in names.values()
            if not models[name].stochastic and self._tested(side, name).needs_sr
        }
        self.valued: dict[str, Valued] = {}
        """By side. Empty until step 2."""
        self._joint: dict[str, list[Joint]] = {}
        self._settle_when_ready()

    def _tested(self, side: str, name: str) -> Tested:
        """A model's exclusion group."""
        own = self.models[name].segment.group.exclusion_group
        every = (self.models[other] for other in self._sides[side].values())
        members = [model for model in every if model.segment.group.exclusion_group == own]
        return Tested(members, self._npr, side == "after")

    def _searches(self) -> list[Stepwise]:
        joint = [group.search for groups in self._joint.values() for group in groups]
        every: list[Stepwise] = [*self._alone.values(), *joint]
        return [search for search in every if search.wanted()]

    def wanted(self) -> list[Pass]:
        return list(dict.fromkeys(own for search in self._searches() for own in search.wanted()))

    def take(self, made: Made) -> None:
        """A search waits for any of its passes that are not yet made."""
        for search in self._searches():
            if all(own in made for own in search.wanted()):
                search.take(made)
        self._settle_when_ready()

    def _settle_when_ready(self) -> None:
        """Step 2, once step 1 is over. It opens the searches of step 3."""
        if self.valued or self.wanted():
            return
        for name, search in self._alone.items():
            self.models[name] = self.models[name].with_sr(search.found)
        for side, names in self._sides.items():
            self.valued[side] = valued = in_categories(
                {group: (self.models[n], self._tested(side, n)) for group, n in names.items()}
            )
            categories = {group: own.segment.group.category for group, (own, _) in valued.items()}
            self._joint[side] = [
                Joint({names[group]: valued[group] for group in groups})
                for groups in groupings(self._groups, categories)
            ]

    def results(self) -> dict[str, object]:
        """The content of modeled.json, once no pass is wanted."""
        sides: dict[str, object] = {
            side: {
                "groups": {group: asdict(result) for group, (_, result) in valued.items()},
                "aggregates": [group.aggregate() for group in self._joint[side]],
            }
            | _of_mixed(valued)
            for side, valued in self.valued.items()
        }
        return {"after": sides["after"], "before": sides.get("before", sides["after"])}
