"""The search for an SR's starting assets, a pass at a time (VM-20 5.B and 7.D).

A search projects nothing itself. It lists the passes that it wants and takes their results, so they
can be made in this process or by shards. Cheap passes, of some scenarios, policies or holdings, choose
the amounts to try. It ends only on a whole pass, of every policy through every scenario.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pbrlib.manual.modeled import CTE_LEVEL
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.types import Floats
from pbrlib.projection.thinning import has_many_holdings, worth_thinning
from pbrlib.reserves.collar import Iteration, Step, damping, neighbour
from pbrlib.reserves.cte import cte
from pbrlib.reserves.modeled import Modeled, Stochastic
from pbrlib.reserves.passes import Made, Pass, PassMaker
from pbrlib.reserves.stochastic import scenario_reserves
from pbrlib.scenarios.sets import ScenarioSet

_SAMPLED = 128
# Of the scenarios: the tail, and those that other starting assets may bring into it.
_TOP = 0.4
_MOST_GUIDED, _MOST_STEPS = 4, 6
# A secant step under this share of the amount lands near enough, and is not tried first.
_SMALL_STEP = 0.003


class Tail(NamedTuple):
    """Some of the worst scenarios of a pass, which stand for all at nearby starting assets."""

    rows: tuple[int, ...]
    offset: float
    """What their CTE lacked of that pass's."""
    slope: float
    """Of the reserve less the starting assets."""

    def reserve(self, reserves: Floats) -> float:
        return cte(reserves, round(1 - (1 - CTE_LEVEL) / _TOP, 9)).value + self.offset


def _tail_of(reserves: Floats, slope: float) -> Tail | None:
    """At even steps through their ranks. None where there are too few to save much."""
    if (top := _TOP * len(reserves)) < _SAMPLED:
        return None
    ranks = ((np.arange(_SAMPLED) + 0.5) * top / _SAMPLED).astype(np.int64)
    rows = np.sort(np.argsort(-reserves, kind="stable")[ranks])
    tail = Tail(tuple(rows.tolist()), 0.0, slope)
    return tail._replace(offset=cte(reserves).value - tail.reserve(reserves[rows]))


class Member(NamedTuple):
    model: str
    strategy: str
    share: float
    """Of the starting assets."""
    thinned: bool = False
    """Whether to start on samples of its policies and holdings."""


class Search:
    """The SR of some models together: passes until it is in the collar, and perhaps one more.

    The last is for the slope that the standard error needs, where no earlier pass gives it.
    """

    def __init__(
        self, members: Iterable[Member], first: float, pimr: float, tail: Tail | None = None
    ) -> None:
        """``tail`` is from a like search."""
        self._members, self._iteration = tuple(members), Iteration(first, pimr)
        self._thinned = any(member.thinned for member in self._members)
        self._amount: float | None = first
        self.tail = tail
        self._on_the_tail: list[tuple[float, float]] | None = [] if tail else None
        """While the tail is choosing the next amount: those tried, and the reserve less each."""
        self._solved: Floats | None = None
        self._near: Step | None = None

    def wanted(self) -> list[Pass]:
        if (amount := self._amount) is None:
            return []
        rows = self.tail.rows if self.tail and self._on_the_tail is not None else ()
        return [
            Pass(model, strategy, share * amount, thinned and self._thinned, rows)
            for model, strategy, share, thinned in self._members
        ]

    def take(self, made: Made) -> None:
        if (amount := self._amount) is None:
            return
        reserves = scenario_reserves([made[own] for own in self.wanted()])
        in_part = self.tail if self._on_the_tail is not None else None
        reserve = in_part.reserve(reserves) if in_part else cte(reserves).value
        if self._solved is not None:
            self._near, self._amount = Step(amount, reserve - self._iteration.pimr), None
        elif in_part:
            self._follow_the_tail(amount, reserve)
        else:
            self._take_every_scenario(amount, reserves)

    def _follow_the_tail(self, amount: float, reserve: float, may_end: bool = True) -> None:
        tried = self._on_the_tail
        assert self.tail and tried is not None
        tried.append((amount, gap := reserve - amount))
        if len(tried) > 1 and amount != tried[-2][0]:
            slope = (gap - tried[-2][1]) / (amount - tried[-2][0])
            self.tail = self.tail._replace(slope=slope) if slope < 0 else self.tail
        self._amount = amount - gap / self.tail.slope
        near = abs(self._amount - amount) <= _SMALL_STEP * abs(amount)
        if (near and may_end) or len(tried) == _MOST_STEPS:
            self._on_the_tail, self._iteration.amount = None, self._amount

    def _take_every_scenario(self, amount: float, reserves: Floats) -> None:
        iteration, whole = self._iteration, cte(reserves)
        measured, settled = self.tail is not None, iteration.settles_at(whole.value)
        self.tail = _tail_of(reserves, self.tail.slope if self.tail else -1.0)
        if self._thinned and (measured or settled or not self.tail):
            # The samples have done their work. The tail now finds what they lack.
            self._thinned, self._iteration = False, Iteration(amount, iteration.pimr)
            self._on_the_tail = [] if self.tail else None
        elif settled:
            self._solved, near = reserves, neighbour(iteration.steps)
            self._near = {step.starting_assets: step for step in iteration.steps}.get(near)
            self._amount = near if whole.standard_error and self._near is None else None
            self._on_the_tail = [] if self.tail else None
        elif self.tail and len(iteration.steps) <= _MOST_GUIDED:
            self._on_the_tail = []
            self._follow_the_tail(amount, whole.value, may_end=measured)
        else:
            self._amount = iteration.amount

    def result(self) -> Stochastic:
        assert self._amount is None and self._solved is not None, "passes are still wanted"
        steps, error = self._iteration.steps, cte(self._solved).standard_error
        if error and self._near:
            error /= damping(steps[-1], self._near)
        return Stochastic(steps, self._solved, error)


class StandAlone:
    """One model's SR under each strategy in turn.

    The first search starts from the DR's assets. Each later one starts as far from its own DR's as
    the search before it ended, and with that search's tail.
    """

    def __init__(self, name: str, modeled: Modeled) -> None:
        self._name, self._modeled = name, modeled
        self.found: dict[str, Stochastic] = {}
        """By strategy."""
        self._begin(0.0, None)

    def _begin(self, beyond_dr: float, tail: Tail | None) -> None:
        self._strategy = self._modeled.strategies[len(self.found)]
        first = max(self._dr_assets() + beyond_dr, 0.0)
        block, bonds = self._modeled.block, self._modeled.segment.bonds
        member = Member(
            self._name, self._strategy, 1.0, worth_thinning(block) or has_many_holdings(len(bonds))
        )
        self._search = Search([member], first, self._modeled.segment.pimr, tail)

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
            self._begin(sr.steps[-1].starting_assets - self._dr_assets(), self._search.tail)


def stand_alone(modeled: Modeled, scenarios: ScenarioSet, workers: Workers) -> Modeled:
    """One model with its SR, found in this process."""
    name = modeled.segment.name
    search = StandAlone(name, modeled)
    PassMaker({name: modeled}, scenarios, {name: workers}).finish(search)
    return modeled.with_sr(search.found)
