"""The blocks of several products, projected on one portfolio."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.projection.block import Policies, Terms, Year
from pbrlib.projection.flows import Tally
from pbrlib.projection.lanes import Records
from pbrlib.projection.reinsured import NetBlock


def _in_turn(sizes: Sequence[int]) -> list[slice]:
    ends = np.cumsum(sizes).tolist()
    return [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]


@dataclass(frozen=True)
class MixedBlock:
    """Its policies, its plans and its state are those of its parts, one after another."""

    parts: tuple[NetBlock, ...]

    @cached_property
    def rows(self) -> list[slice]:
        return _in_turn([len(part.terms.policies.face) for part in self.parts])

    @cached_property
    def _plans(self) -> list[slice]:
        return _in_turn([len(part.terms.dynamic_lapse) for part in self.parts])

    @cached_property
    def _states(self) -> list[slice]:
        return _in_turn([1 + len(part.cessions) for part in self.parts])

    @cached_property
    def terms(self) -> Terms:
        each = [part.terms for part in self.parts]
        policies = [
            own.policies._replace(plan=own.policies.plan + plans.start)
            for own, plans in zip(each, self._plans, strict=True)
        ]
        return replace(
            each[0],
            policies=Policies(*map(np.concatenate, zip(*policies, strict=True))),
            dynamic_lapse=tuple(rule for own in each for rule in own.dynamic_lapse),
            loans=total([own.loans for own in each]),
            separate=total([own.separate for own in each]),
            follows_markets=any(own.follows_markets for own in each),
        )

    @property
    def follows_assets(self) -> bool:
        return any(part.follows_assets for part in self.parts)

    def start(self, lanes: int) -> Records:
        return [own for part in self.parts for own in part.start(lanes)]

    def declared_rates(self, earned: list[Floats]) -> Floats:
        rates = np.full((self._plans[-1].stop, len(earned[-1])), np.nan)
        for part, plans in zip(self.parts, self._plans, strict=True):
            if (own := part.declared_rates(earned)) is not None:
                rates[plans] = own
        return rates

    def advance(self, state: Records, year: Year, tally: Tally) -> None:
        for part, rows, plans, own in zip(
            self.parts, self.rows, self._plans, self._states, strict=True
        ):
            part.advance(
                state[own],
                year._replace(plans=year.plans[plans]),
                tally._replace(values=tally.values[rows]),
            )


GroupBlock = NetBlock | MixedBlock
"""All the policies of a modeled group, net of coinsurance."""


def together(parts: Sequence[NetBlock]) -> GroupBlock:
    return parts[0] if len(parts) == 1 else MixedBlock(tuple(parts))


def parts_of(block: GroupBlock) -> Iterator[tuple[NetBlock, slice]]:
    """Each product's block, and its policies' positions."""
    if isinstance(block, MixedBlock):
        return zip(block.parts, block.rows, strict=True)
    return iter([(block, slice(None))])
