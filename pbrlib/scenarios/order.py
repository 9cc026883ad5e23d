"""The order of imported scenarios. Whatever takes the first few needs them to be a fair sample."""

import heapq
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import TypeVar

import numpy as np

from pbrlib.numerics.types import Floats
from pbrlib.scenarios.sets import BLOCK
from pbrlib.scenarios.significance import significance

T = TypeVar("T")

# Ten independent scenarios fall in order, one way or the other, once in 1.8 million times.
_FEWEST_RANKED = 10


def by_number(scenarios: Iterator[T], number: Callable[[T], int], count: int) -> Iterator[T]:
    """The ``count`` lowest numbers first, then at least one more if there is one.

    A file that starts in order is streamed as it stands, and the caller must check the rest.
    """
    first = list(islice(scenarios, min(count, BLOCK)))
    numbers = [number(scenario) for scenario in first]
    if numbers == sorted(numbers):
        return chain(first, scenarios)
    return iter(heapq.nsmallest(count + 1, chain(first, scenarios), key=number))


def ranked(yields: Floats) -> bool:
    """Whether the scenarios run in the order by which the Academy's picking tool ranks them."""
    steps = np.diff(significance(yields))
    one_way = max(int((steps > 0).sum()), int((steps < 0).sum()))
    # Rounding in a file may swap close neighbours, so one step in twenty may go the other way.
    return len(yields) >= _FEWEST_RANKED and len(steps) - one_way <= len(steps) // 20
