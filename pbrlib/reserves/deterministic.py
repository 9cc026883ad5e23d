"""The two forms of the deterministic reserve, before the PIMR is taken off (VM-20 Section 4)."""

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
    tried: dict[float, Projection] = {}

    def left_over(amount: float) -> float:
        run = tried[amount] = projector.run(assets, amount)
        return float(run.statement_value[0, -1] * run.discount[0, -1])

    terms = projector.block.terms
    # A jump is judged by the block's size where the reserve happens to be near zero.
    size = abs(terms.held_apart) + total(terms.policies.premium)
    search = RootSearch(guess, "Direct iteration", slope=1.0)
    while True:
        amount = search.x
        search.largest_jump = _LARGEST_JUMP * max(1.0, size / max(abs(amount), 1e-9))
        if search.settles_at(left_over(amount), 0.005 + 1e-11 * abs(amount)):
            return tried[amount]


def starting_assets(projection: Projection) -> float:
    return float(projection.statement_value[0, 0])
