"""The two forms of the deterministic reserve, before the PIMR is taken off (VM-20 Section 4)."""

import numpy as np

from pbrlib.assets.portfolio import Assets
from pbrlib.numerics.solve import RootSearch
from pbrlib.numerics.sums import total
from pbrlib.projection.driver import Projection, Projector

_LARGEST_JUMP = 0.001


def gross_premium_valuation(projection: Projection) -> float:
    """4.A: net outgo, discounted at the net asset earned rates."""
    return float(projection.present_value()[0])


def direct_iteration(projector: Projector, assets: Assets, guess: float = 0.0) -> Projection:
    """4.B: the projection from the starting assets that leave nothing at the end, to a cent."""
    search, size = RootSearch(guess, "Direct iteration", slope=1.0), None
    while True:
        amount = search.x
        run = projector.run(assets, amount)
        # A jump is judged by the block's size where the reserve happens to be near zero.
        size = size or abs(run.opening_apart) + total(np.abs(run.flows.outgo_at_start[0, :12]))
        search.largest_jump = _LARGEST_JUMP * max(1.0, size / max(abs(amount), 1e-9))
        left_over = float(run.statement_value[0, -1] * run.discount[0, -1])
        if search.settles_at(left_over, 0.005 + 1e-11 * abs(amount)):
            return run


def starting_assets(projection: Projection) -> float:
    return float(projection.statement_value[0, 0])
