"""The report's items, in the order that VM-31 Section 3 prescribes."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources


@dataclass(frozen=True)
class Item:
    header: str
    says: str = ""
    """What is true of the model for every company."""
    ask: str = ""
    """What only the actuary can write."""


@cache
def outline() -> Mapping[str, Item]:
    """By place, such as ``D.3.a``."""
    file = resources.files("pbrlib.reporting") / "data" / "vm31_outline.toml"
    return {place: Item(**own) for place, own in tomllib.loads(file.read_text("utf-8")).items()}
