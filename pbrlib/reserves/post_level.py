"""Removing post-level term profits, policy by policy (VM-20 9.D.6)."""

from dataclasses import dataclass, replace

import numpy as np

from pbrlib.assumptions.basis import Basis
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Flags, Floats
from pbrlib.projection.driver import Projection, Projector, policy_values
from pbrlib.projection.mixed import GroupBlock, parts_of, together
from pbrlib.reserves.deterministic import direct_iteration
from pbrlib.reserves.segment import Segment
from pbrlib.scenarios.sets import ScenarioSet


def ends_early(block: GroupBlock) -> Flags | None:
    """By policy: whether it lapses in full under 9.D.6. None if that rule can apply to none."""
    found = None
    for part, rows in parts_of(block):
        if (own := part.direct.ends_early) is not None:
            found = np.zeros(len(block.terms.policies.face), bool) if found is None else found
            found[rows] = own
    return found


def ending_early(block: GroupBlock, chosen: Flags | None) -> GroupBlock:
    if chosen is None or ends_early(block) is None:
        return block
    return together([
        replace(part, direct=part.direct.ending_early(chosen[rows]))
        for part, rows in parts_of(block)
    ])  # fmt: skip


@dataclass(frozen=True)
class Valued:
    """Each policy's net outgo with its post-level period, and without."""

    whole: Floats
    level_only: Floats

    @property
    def reserves(self) -> Floats:
        return np.maximum(self.whole, self.level_only)


def valued(block: GroupBlock, scenario: ScenarioSet, along: Projection) -> Valued:
    """``along`` gives the discount rates, and must span the post-level period."""
    whole = policy_values(block, scenario, along)
    cut = ending_early(block, np.ones(len(whole), dtype=bool))
    return Valued(whole, whole if cut is block else policy_values(cut, scenario, along))


def self_supporting(segment: Segment, basis: Basis, scenario: ScenarioSet) -> Projection:
    """The whole block, post-level period and all, from the assets that just carry it."""
    return direct_iteration(Projector(segment.block(basis), scenario, {}), segment.assets(basis))


def without_profits(
    segment: Segment, basis: Basis, scenario: ScenarioSet
) -> tuple[GroupBlock, float]:
    """The block to project on a basis, and the value of the profits that it has lost."""
    block = segment.block(basis)
    if ends_early(block) is None:
        return block, 0.0
    values = valued(block, scenario, self_supporting(segment, basis, scenario))
    return ending_early(block, values.level_only > values.whole), total(
        values.reserves - values.whole
    )
