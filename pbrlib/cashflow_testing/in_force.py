"""What is in force at each year's end of a seriatim projection."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.block import Direct, State, Terms, Year
from pbrlib.projection.flows import Tally
from pbrlib.projection.lanes import Records
from pbrlib.projection.mixed import GroupBlock
from pbrlib.projection.treaties import Coinsured, GuaranteedYrt

Value = Callable[[Direct, State, Ints], Floats]
"""An amount for each life, by policy and scenario, given the policy months completed."""


def cash_values(block: Direct, state: State, months: Ints) -> Floats:
    return block.cash_values(state, months)


@dataclass(frozen=True)
class _Extended(Terms):
    horizon: int = 0

    @property
    def years(self) -> int:
        return self.horizon


class Watched:
    """A block that runs for ``years``, even past its last policy, and notes what is in force.

    It serves one tile at a time, and notes its first ``scenarios``, net of coinsurance. Where
    the driver projects one scenario for all, that one's figures stand for each.
    """

    def __init__(
        self, block: GroupBlock, years: int, scenarios: int = 0, value: Value = cash_values
    ) -> None:
        self._block, self._scenarios, self._value = block, scenarios, value
        self.terms: Terms = _Extended(**vars(block.terms), horizon=years)
        self.follows_assets = block.follows_assets
        self.face, self.value = np.zeros((2, scenarios, years + 1))
        """By scenario and year from 0."""

    def start(self, lanes: int) -> Records:
        self.face[:] = self.value[:] = 0.0
        state = self._block.start(lanes)
        self._note(state, 0)
        return state

    def declared_rates(self, earned: list[Floats]) -> Floats | None:
        return self._block.declared_rates(earned)

    def advance(self, state: Records, year: Year, tally: Tally) -> None:
        self._block.advance(state, year, tally)
        self._note(state, year.number + 1)

    def _note(self, state: Records, year: int) -> None:
        for part, records in state if self._scenarios else ():
            if not isinstance(part, GuaranteedYrt):
                self._note_part(part.block if isinstance(part, Coinsured) else part, records, year)

    def _note_part(self, part: Direct, records: Records, year: int) -> None:
        def state(name: str) -> Floats:
            return np.asarray(records[name][:, : self._scenarios])

        policies = part.terms.policies
        months = policies.elapsed + 12 * year
        running = (months <= policies.last_month)[:, None]
        for noted, each in (
            (self.face, part.faces(state)),
            (self.value, self._value(part, state, months)),
        ):
            noted[:, year] += sum_along(np.where(running, state("lives") * each, 0.0), axis=0)
