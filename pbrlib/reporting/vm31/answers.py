"""What the results can say of an item."""

from collections.abc import Iterator
from dataclasses import dataclass

from pbrlib.reporting.document import Block


@dataclass(frozen=True)
class Ask:
    """In place of the outline's request to the actuary. With no text, nothing is left to write."""

    text: str = ""


Part = Block | Ask
Answers = Iterator[tuple[str, list[Part]]]
"""Each item's place, and its parts."""


def not_applicable(reason: str) -> list[Part]:
    return [f"Not applicable: {reason}.", Ask()]
