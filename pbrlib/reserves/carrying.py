"""Adjusting the DR and the SR to a later date, at which only the NPR is found (VM-20 2.E)."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pbrlib.frames.policies import in_all
from pbrlib.numerics.sums import total
from pbrlib.reserves.attribution import Entry
from pbrlib.reserves.outcome import Held, phase_in
from pbrlib.settings.filing import CarriedTo
from pbrlib.settings.model import Settings


def _moved(
    entry: Entry, held: Held, growth: float, added: float, phased: tuple[float, float]
) -> Entry:
    moved = entry | held._asdict()
    then, now = entry["npr"] - entry["deferred_premium"], held.npr - held.deferred_premium
    for name, held_back in zip(("dr", "sr"), phased, strict=True):
        if entry[name] is not None:
            key = f"{name}_phase_in"
            moved[key] = held_back if entry[key] else 0.0
            moved[name] = now + growth * (entry[name] + entry[key] - then) + added - moved[key]
    return moved


def carried(
    modeled: Mapping[str, Any],
    policies: tuple[pd.DataFrame, pd.DataFrame],
    steps: pd.DataFrame,
    to: CarriedTo,
    settings: Settings,
) -> dict[str, Any]:
    """modeled.json at the later date, from the policies of both dates and the later ones' NPRs."""

    def group(name: str, entry: Entry, after: bool) -> Entry:
        plans = settings.modeled_groups[name].plans
        then, now = (total(in_all(own[own["plan"].isin(plans)])) for own in policies)
        return _moved(
            entry,
            Held.of(steps[steps["plan"].isin(plans)], after),
            now / then if to.adjustment == "excess_by_face" else 1.0,
            to.additional_amounts.get(name, 0.0),
            phase_in(settings, name, to.valuation_date, after),
        )

    return {
        side: own | {"groups": {n: group(n, g, side == "after") for n, g in own["groups"].items()}}
        for side, own in modeled.items()
    }
