"""Figures by product, from those of modeled groups that divide products or hold several."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pbrlib.frames.groups import deducted
from pbrlib.numerics.sums import total
from pbrlib.projection.driver import policy_values
from pbrlib.projection.flows import BENEFITS
from pbrlib.projection.mixed import parts_of
from pbrlib.reserves.minimum import Components, shared_excess
from pbrlib.reserves.modeled import Modeled
from pbrlib.reserves.outcome import Held

Entry = dict[str, Any]
"""A group's or a product's figures on one side of reinsurance."""
OwnValues = dict[str, dict[str, float]]

_AFTER_YRT = ("dr", "dr_gross_premium_valuation", "dr_direct_iteration", "sr")
_BEFORE_YRT = ("starting_assets", "sr_starting_assets", "modeled_reserve")
_ADJUSTMENTS = (
    "pimr",
    "additional_amount",
    "sr_method1_margin",
    "dr_phase_in",
    "sr_phase_in",
    "post_level_profits_removed",
)
_CHOICES = ("dr_method", "sr_method", "strategy")
_AMOUNTS = (*Held._fields, *_AFTER_YRT, *_BEFORE_YRT, *_ADJUSTMENTS, "minimum_reserve")


def own_values(modeled: Modeled, strategy: str) -> OwnValues:
    """By product, in the DR's scenario and at the group's earned rates: its 4.A, and its benefits."""
    along, found = modeled.deterministic[strategy].projection, {}
    for part, (block, _) in zip(modeled.segment.parts, parts_of(modeled.block), strict=True):
        found[part.product] = {
            "value": total(policy_values(block, modeled.scenario, along)) + block.terms.held_apart,
            "benefits": total(policy_values(block, modeled.scenario, along, BENEFITS)),
        }
    return found


def components(entry: Entry) -> Components:
    return Components(entry["npr"], entry["deferred_premium"], entry["dr"], entry["sr"])


def divided(group: Entry, held: Mapping[str, Held], values: OwnValues) -> dict[str, Entry]:
    """A group's figures among its products, which add up to them.

    Each has its own value. What the group's figure holds beyond those is shared as benefits are.
    """
    benefits = np.array([max(values[name]["benefits"], 0.0) for name in held])
    weights = benefits if benefits.any() else np.ones(len(held))
    whole, parts = total([own["value"] for own in values.values()]), {}
    for (name, own), share in zip(held.items(), (weights / total(weights)).tolist(), strict=True):
        part = parts[name] = group | own._asdict()
        part["sr_standard_error"] = None
        part |= {key: share * group[key] for key in _ADJUSTMENTS}
        for key in (key for key in (*_AFTER_YRT, *_BEFORE_YRT) if group[key] is not None):
            ceded = key in _AFTER_YRT
            beyond = group[key] + ceded * deducted(group) - whole
            part[key] = values[name]["value"] - ceded * own.deducted + share * beyond
    excess = group["minimum_reserve"] - group["npr"]
    shares = shared_excess(excess, [components(part) for part in parts.values()])
    for part, share in zip(parts.values(), shares, strict=True):
        part["minimum_reserve"] = part["npr"] + share
        part["binding"] = group["binding"] if share else "npr"
    return parts


def combined(parts: Sequence[Entry]) -> Entry:
    """A product's figures, from its part in each group.

    An amount is the sum of those that were computed, and a choice in which they differ is ``mixed``.
    A test's result is kept where all agree.
    """
    if len(parts) == 1:
        return parts[0]

    def of(key: str) -> Any:
        values = [part[key] for part in parts]
        if not (given := [own for own in values if own is not None]):
            return None
        if key in _AMOUNTS:
            return total(given)
        if key in _CHOICES:
            return given[0] if len(set(given)) == 1 else "mixed"
        return values[0] if len(set(values)) == 1 else None

    most = max(parts, key=lambda part: part["minimum_reserve"] - part["npr"])
    return {key: of(key) for key in parts[0]} | {
        "sr_scenarios_projected": max(part["sr_scenarios_projected"] for part in parts),
        "sr_standard_error": None,
        "binding": most["binding"],
    }
