"""What reports call the products and the company's own groups."""

from collections.abc import Mapping
from typing import Any

from pbrlib.frames.groups import category_of
from pbrlib.interface import PRODUCTS, words_of
from pbrlib.manual.categories import Category


def product_name(name: str) -> str:
    """A group goes by the name that the company gave it."""
    return words_of(name).names[name] if name in PRODUCTS else name


def compared_in_total(groups: Mapping[str, Any]) -> list[list[str]]:
    """Those of one category that compute the same reserves (VM-20 2.A)."""
    members: dict[tuple[Category, bool, bool], list[str]] = {}
    for name, own in groups.items():
        key = category_of(name, own), own["dr"] is None, own["sr"] is None
        members.setdefault(key, []).append(name)
    return [names for names in members.values() if len(names) > 1]
