from dataclasses import dataclass

import numpy as np
from pbrlib.products.toy.kernel import advance_toy

from pbrlib.assumptions.mortality import LIFE
from pbrlib.frames.policies import coverage_years, lives_of
from pbrlib.interface import Model
from pbrlib.projection import block
from pbrlib.projection.cells import cells_of


@dataclass(frozen=True)
class ToyBlock(block.Direct):
    bonus: np.ndarray

    def advance(self, state, year, tally):
        advance_toy(self.terms.policies, self.bonus, self.rates, state, year, tally)


def _blocks(policies, plans, tables, settings):
    cell, cells = cells_of(policies, ["plan", *LIFE, "mortality_rating"])
    months, opening = 12 * coverage_years(policies), {"lives": lives_of(policies)}
    arrays = block.policy_arrays(policies, plans, cell, months, settings.valuation_date)
    return lambda basis: ToyBlock(
        block.terms_of(arrays, plans, basis, opening),
        opening,
        block.monthly(*block.annual_decrements(cells, basis)),
        block.costs_of(plans, basis),
        np.array(policies["bonus"]),
    )


PART = Model(_blocks)
