"""What reports call the products and the company's own groups."""

from collections.abc import Mapping
from typing import Any

from pbrlib.frames.groups import category_of
from pbrlib.interface import PRODUCTS, words_of
from pbrlib.manual.categories import Category


def product_name(name: str) -> str:
    """A group goes by the name that the company gave it."""
    return words_of(name).names[name] if name in PRODUCTS else name


def sharing_a_category(groups: Mapping[str, Any]) -> dict[Category, list[str]]:
    """Their reserves are compared in total (VM-20 2.A)."""
    members: dict[Category, list[str]] = {}
    for name, entry in groups.items():
        members.setdefault(category_of(name, entry), []).append(name)
    return {category: own for category, own in members.items() if len(own) > 1}
