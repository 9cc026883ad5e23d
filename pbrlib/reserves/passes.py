"""The search for an SR's starting assets, a pass at a time (VM-20 5.B and 7.D).

A pass projects one model through every stochastic scenario, from one amount of assets. A search
projects nothing itself. It lists the passes that it wants and takes their results, so they can be
made in this process or by shards.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import Projector
from pbrlib.reserves.collar import Iteration, Step, damping, neighbour
from pbrlib.reserves.cte import cte
from pbrlib.reserves.modeled import Modeled, Stochastic
from pbrlib.reserves.stochastic import discounted_deficiencies, scenario_reserves
from pbrlib.scenarios.sets import ScenarioSet


class Pass(NamedTuple):
    model: str
    strategy: str
    starting_assets: float


Made = Mapping[Pass, Floats]
"""What each pass found: the discounted deficiencies of 5.B.1, by scenario and year."""


class Stepwise(Protocol):
    def wanted(self) -> list[Pass]:
        """The passes to make next, none of which depends on another. Empty once all is found."""

    def take(self, made: Made) -> None:
        """Go one step on, with the results of at least those passes."""


class Member(NamedTuple):
    model: str
    strategy: str
    share: float
    """Of the starting assets."""


class Search:
    """The SR of some models together: passes until it is in the collar, and perhaps one more.

    The last is for the slope that the standard error needs, where no earlier pass gives it.
    """

    def __init__(self, members: Iterable[Member], first: float, pimr: float) -> None:
        self._members, self._iteration = tuple(members), Iteration(first, pimr)
        self._amount: float | None = first
        self._solved: Floats | None = None
        self._near: Step | None = None

    def wanted(self) -> list[Pass]:
        if (amount := self._amount) is None:
            return []
        return [Pass(model, strategy, share * amount) for model, strategy, share in self._members]

    def take(self, made: Made) -> None:
        if self._amount is None:
            return
        iteration = self._iteration
        reserves = scenario_reserves([made[own] for own in self.wanted()])
        tail = cte(reserves)
        if self._solved is not None:
            self._near, self._amount = Step(self._amount, tail.value - iteration.pimr), None
        elif not iteration.settles_at(tail.value):
            self._amount = iteration.amount
        else:
            self._solved, near = reserves, neighbour(iteration.steps)
            self._near = {step.starting_assets: step for step in iteration.steps}.get(near)
            self._amount = near if tail.standard_error and self._near is None else None

    def result(self) -> Stochastic:
        assert self._amount is None and self._solved is not None, "passes are still wanted"
        steps, error = self._iteration.steps, cte(self._solved).standard_error
        if error and self._near:
            error /= damping(steps[-1], self._near)
        return Stochastic(steps, self._solved, error)


class StandAlone:
    """One model's SR under each strategy in turn.

    The first search starts from the DR's assets. Each later one starts as far from its own DR's as
    the search before it ended.
    """

    def __init__(self, name: str, modeled: Modeled) -> None:
        self._name, self._modeled = name, modeled
        self.found: dict[str, Stochastic] = {}
        """By strategy."""
        self._begin(0.0)

    def _begin(self, beyond_dr: float) -> None:
        self._strategy = self._modeled.strategies[len(self.found)]
        first = max(self._dr_assets() + beyond_dr, 0.0)
        member = Member(self._name, self._strategy, 1.0)
        self._search = Search([member], first, self._modeled.segment.pimr)

    def _dr_assets(self) -> float:
        return self._modeled.deterministic[self._strategy].steps[-1].starting_assets

    def wanted(self) -> list[Pass]:
        return self._search.wanted()

    def take(self, made: Made) -> None:
        self._search.take(made)
        if self._search.wanted():
            return
        self.found[self._strategy] = sr = self._search.result()
        if len(self.found) < len(self._modeled.strategies):
            self._begin(sr.steps[-1].starting_assets - self._dr_assets())


@dataclass(frozen=True)
class PassMaker:
    """Makes passes through some scenarios: all of them, or one shard's."""

    models: Mapping[str, Modeled]
    scenarios: ScenarioSet
    workers: Mapping[str, Workers]
    _projectors: dict[str, Projector] = field(default_factory=dict)
    """Kept, since each keeps the cash flows that do not follow the assets."""

    def _deficiencies(self, name: str, strategy: str, amount: float) -> Floats:
        modeled = self.models[name]
        if name not in self._projectors:
            economic = self.scenarios.economic()
            self._projectors[name] = Projector(modeled.block, economic, {}, self.workers[name])
        run = self._projectors[name].run(modeled.segment.assets(modeled.prudent, strategy), amount)
        return discounted_deficiencies(run.statement_value, self.scenarios)

    def make(self, passes: Iterable[Pass]) -> dict[Pass, Floats]:
        return {own: self._deficiencies(*own) for own in passes}

    def finish(self, work: Stepwise) -> None:
        while passes := work.wanted():
            work.take(self.make(passes))


def stand_alone(modeled: Modeled, scenarios: ScenarioSet, workers: Workers) -> Modeled:
    """One model with its SR, found in this process."""
    name = modeled.segment.name
    search = StandAlone(name, modeled)
    PassMaker({name: modeled}, scenarios, {name: workers}).finish(search)
    return modeled.with_sr(search.found)
