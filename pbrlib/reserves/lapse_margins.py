"""The direction of each lapse margin, found by testing the reserve (VM-20 9.D.3.e)."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import PREMIUMS, Assumptions, Directions
from pbrlib.assumptions.lapse import POST_LEVEL, SHOCK
from pbrlib.errors import ConvergenceError
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import Projection
from pbrlib.projection.thinning import WORTH_THINNING, thinned
from pbrlib.reserves.post_level import valued
from pbrlib.reserves.segment import Segment
from pbrlib.scenarios.sets import ScenarioSet

_MOST_PASSES = 10


def _bands(assumptions: Assumptions, plans: list[str]) -> dict[str, dict[str, float]]:
    """For each band, the plans that have it and the size of its margin."""
    rows = assumptions.lapse[assumptions.lapse["plan"].isin(plans)]
    bands: dict[str, dict[str, float]] = {}
    for plan, band, margin in zip(rows["plan"], rows["band"], rows["margin"], strict=True):
        if band == POST_LEVEL:
            bands.setdefault(SHOCK, {})[plan] = assumptions.settings.lapse.shock_margin
        bands.setdefault(band, {})[plan] = margin
    for plan in plans:
        if margin := assumptions.settings.plans[plan].margin_on_premiums:
            bands.setdefault(PREMIUMS, {})[plan] = margin
    return dict(sorted(bands.items(), key=lambda item: item[0] in (SHOCK, POST_LEVEL)))


def lapse_directions(
    segment: Segment, assumptions: Assumptions, scenario: ScenarioSet, along: Projection
) -> pd.DataFrame:
    """A row for each plan and band: its ``direction``, and what each direction adds to the reserve.

    Each band is tested with the others' margins in place, until none changes. Discount and
    credited rates are held at those of ``along``, so that plans can be tested side by side.
    A large block starts from the directions that a sample of its policies gives.
    """
    plan_of, names = pd.factorize(segment.policies["plan"], sort=True)
    plans = list(names)

    def reserves(directions: Directions, sample: bool = False) -> Floats:
        """By plan, to the cent: the reserve, then the same with post-level profits left in."""
        block = segment.block(assumptions.basis("prudent", directions))
        values = valued(thinned(block) if sample else block, scenario, along)
        sums = [np.bincount(plan_of, amounts) for amounts in (values.reserves, values.whole)]
        return np.asarray(np.round(np.column_stack(sums), 2))

    bands = _bands(assumptions, plans)
    chosen = {(plan, band): 0 for band, margins in bands.items() for plan in margins}
    if len(plan_of) > WORTH_THINNING:
        _settled(partial(reserves, sample=True), bands, plans, chosen)
    if (table := _settled(reserves, bands, plans, chosen)) is None:
        raise ConvergenceError(f"the directions of the {segment.name} lapse margins did not settle")
    return table


def _settled(
    reserves: Callable[[Directions], Floats],
    bands: Mapping[str, Mapping[str, float]],
    plans: list[str],
    chosen: dict[tuple[str, str], int],
) -> pd.DataFrame | None:
    """It moves ``chosen`` to the directions that it finds."""
    current = reserves(chosen)
    for _ in range(_MOST_PASSES):
        before, rows = dict(chosen), []
        for band, margins in bands.items():
            signs = np.array([chosen.get((plan, band), 0) for plan in plans])
            outcomes = np.empty((3, *current.shape))  # by direction: 0, 1, then -1
            for turn in range(3):
                trial = (signs + turn + 1) % 3 - 1
                changed = {
                    (p, band): int(s) for p, s in zip(plans, trial, strict=True) if p in margins
                }
                outcomes[trial, np.arange(len(plans))] = (
                    reserves(chosen | changed) if turn else current
                )
            for plan, margin in margins.items():
                i = plans.index(plan)
                # Where post-level profits hide the effect, the margin still cuts those profits.
                sign = max((0, 1, -1), key=lambda s: tuple(outcomes[s, i]))
                chosen[plan, band], current[i] = sign, outcomes[sign, i]
                up, down = np.round(outcomes[1:, i, 0] - outcomes[0, i, 0], 2)
                rows.append((plan, band, margin, sign, up, down))
        if chosen == before:
            columns = ["plan", "band", "margin", "direction", "effect_if_up", "effect_if_down"]
            return pd.DataFrame(rows, columns=columns).sort_values("plan", kind="stable")
    return None


def directions_from(table: pd.DataFrame) -> Directions:
    return dict(
        zip(zip(table["plan"], table["band"], strict=True), table["direction"], strict=True)
    )
