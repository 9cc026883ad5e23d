"""Progress bars on standard error, for loops that a user waits on."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import track

T = TypeVar("T")


def tracked(items: Iterable[T], total: int, label: str | None) -> Iterator[T]:
    """Yield ``items``, with a bar when there is a label and standard error is a terminal."""
    console = Console(stderr=True)
    if label is None or not console.is_terminal:
        return iter(items)
    return iter(track(items, f"  {label}", total=total, console=console, transient=True))
