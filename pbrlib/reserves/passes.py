"""A pass: one model projected through the stochastic scenarios, from one amount of assets."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from pbrlib.assets.portfolio import Assets
from pbrlib.numerics.parallel import Workers
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.driver import Projector
from pbrlib.projection.thinning import thinned, thinned_assets, worth_thinning
from pbrlib.reserves.modeled import Modeled
from pbrlib.reserves.stochastic import discounted_deficiencies
from pbrlib.scenarios.sets import ScenarioSet


class Pass(NamedTuple):
    model: str
    strategy: str
    starting_assets: float
    thinned: bool = False
    """Whether it takes only a sample of the policies and of the holdings, where they are many."""
    rows: tuple[int, ...] = ()
    """The positions of its scenarios, where it does not take all."""


Made = Mapping[Pass, Floats]
"""What each pass found: the discounted deficiencies of 5.B.1, by scenario and year."""


class Stepwise(Protocol):
    def wanted(self) -> list[Pass]:
        """The passes to make next, none of which depends on another. Empty once all is found."""

    def take(self, made: Made) -> None:
        """Go one step on, with the results of those passes."""


@dataclass(frozen=True)
class PassMaker:
    """Makes passes through some scenarios: all of them, or one shard's."""

    models: Mapping[str, Modeled]
    scenarios: ScenarioSet
    workers: Mapping[str, Workers]
    positions: Ints | None = None
    """Of its scenarios, in order, where it holds only those that passes name as their ``rows``."""
    _projectors: dict[tuple[str, bool], Projector] = field(default_factory=dict)
    """Kept, since each keeps the cash flows that do not follow the assets."""
    _assets: dict[tuple[str, str], Assets] = field(default_factory=dict)

    def _deficiencies(self, own: Pass) -> Floats:
        modeled, held = self.models[own.model], own[:2]
        kind = own.model, (fewer := own.thinned and worth_thinning(modeled.block))
        if kind not in self._projectors:
            block = thinned(modeled.block) if fewer else modeled.block
            self._projectors[kind] = Projector(
                block, self.scenarios.economic(), {}, self.workers[own.model], net=True
            )
        if held not in self._assets:
            self._assets[held] = modeled.segment.assets(modeled.prudent, own.strategy)
        projector, rows = self._projectors[kind], np.array(own.rows, dtype=np.int64)
        if own.rows:
            at = rows if self.positions is None else np.searchsorted(self.positions, rows)
            projector = projector.only(at)
        assets = thinned_assets(self._assets[held]) if own.thinned else self._assets[held]
        run = projector.run(assets, own.starting_assets)
        return discounted_deficiencies(run.statement_value, projector.scenarios)

    def make(self, passes: Iterable[Pass]) -> dict[Pass, Floats]:
        return {own: self._deficiencies(own) for own in passes}

    def finish(self, work: Stepwise) -> None:
        while passes := work.wanted():
            work.take(self.make(passes))
