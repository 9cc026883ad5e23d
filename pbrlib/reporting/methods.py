"""The names of the methods that a company may elect."""

from collections.abc import Iterator, Mapping
from typing import Any

from pbrlib.reporting.products import product_name

NAMES = {
    "full": "the full SR",
    "method1": "Method 1",
    "method1_prudent": "prudent Method 1",
    "method2": "Method 2",
    "reduced": "the reduced method",
    "significance": "a subset picked by significance",
    "clusters": "a subset picked by clusters",
    "gross_premium_valuation": "gross premium valuation",
    "direct_iteration": "direct iteration",
}


def method_name(method: str, scenarios: int = 0) -> str:
    counted = scenarios and method.startswith("method1")
    return NAMES[method] + (f" with {scenarios:,} scenarios" if counted else "")


def is_elected(group: Mapping[str, Any]) -> bool:
    """Whether a simplified method stands for the SR of this product of the summary."""
    return group["sr_method"] not in (None, "full")


def in_a_walk(walk: Mapping[str, Any]) -> Iterator[str]:
    """A walk that pbrlib 0.1 stored lists no methods."""
    for own in walk.get("methods", ()):
        subject = f"The {own['reserve'].upper()} of {product_name(own['product'])}"
        then, now = NAMES[own["from"]], NAMES[own["to"]]
        if then == now:
            yield f"{subject} is by {now} at every step."
        else:
            yield f"{subject} moves from {then} to {now} in the step “Method”."
