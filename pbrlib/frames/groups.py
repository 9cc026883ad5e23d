"""The modeled groups, as stored results describe them.

``groups`` in a result is by product. Where the company sets its own, ``modeled_groups`` is beside it.
"""

from collections.abc import Mapping
from typing import Any

from pbrlib.interface import CATEGORIES
from pbrlib.manual.categories import Category

Entries = dict[str, dict[str, Any]]
DESCRIPTION = ("category", "products", "plans", "segment", "exclusion_group")
"""The keys that say what a modeled group is."""


def modeled_in(result: Mapping[str, Any]) -> Entries:
    """Of minimum.json, methods.json or summary.json."""
    entries: Entries = result.get("modeled_groups", result["groups"])
    return entries


def products_in(name: str, entry: Mapping[str, Any]) -> list[str]:
    return list(entry.get("products", [name]))


def category_of(name: str, entry: Mapping[str, Any]) -> Category:
    return CATEGORIES[products_in(name, entry)[0]]


def aggregated_in(aggregate: Mapping[str, Any]) -> list[str]:
    """The modeled groups of an entry of ``aggregates``."""
    return list(aggregate.get("modeled_groups", aggregate["products"]))


def deducted(entry: Mapping[str, Any]) -> float:
    """What comes off a group's modeled reserves for the reinsurance that is not projected."""
    return float(entry["yrt_credit"] - entry.get("treaty_provision", 0.0))
