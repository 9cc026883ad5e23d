"""Removing post-level term profits, policy by policy (VM-20 9.D.6)."""

from dataclasses import dataclass

import numpy as np

from pbrlib.numerics.types import Floats
from pbrlib.projection.block import Block
from pbrlib.projection.driver import Projection, policy_values
from pbrlib.projection.term import TermBlock
from pbrlib.scenarios.sets import ScenarioSet


@dataclass(frozen=True)
class Valued:
    """Each policy's net outgo with its post-level period, and without."""

    block: Block
    whole: Floats
    level_only: Floats

    @property
    def reserves(self) -> Floats:
        return np.maximum(self.whole, self.level_only)

    @property
    def without_profits(self) -> Block:
        if isinstance(self.block, TermBlock):
            return self.block.ending_with_level_period(self.level_only > self.whole)
        return self.block


def valued(block: Block, scenario: ScenarioSet, along: Projection) -> Valued:
    """``along`` gives the discount rates, and must span the post-level period."""
    whole = policy_values(block, scenario, along)
    if not isinstance(block, TermBlock):
        return Valued(block, whole, whole)
    cut = block.ending_with_level_period(np.ones(len(whole), dtype=bool))
    return Valued(block, whole, policy_values(cut, scenario, along))
