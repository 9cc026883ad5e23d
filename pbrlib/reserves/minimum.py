"""The minimum reserve by category (VM-20 2.A), and its allocation to policies (2.C)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from pbrlib.interface import CATEGORIES
from pbrlib.manual.categories import Category
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats


@dataclass(frozen=True)
class Components:
    """A modeled reserve that is None has been excluded."""

    npr: float
    deferred_premium: float
    dr: float | None
    sr: float | None


@dataclass(frozen=True)
class Minimum:
    reserve: float
    binding: str
    """``npr``, ``dr`` or ``sr``."""


def _excess(members: Collection[Components], offset: float = 0.0) -> tuple[float, str]:
    """Of the modeled reserve over A - B, for groups that computed the same reserves."""
    net_npr = total([c.npr - c.deferred_premium for c in members])
    candidates = {"npr": net_npr}
    if drs := [c.dr for c in members if c.dr is not None]:
        candidates["dr"] = total(drs)
    if srs := [c.sr for c in members if c.sr is not None]:
        candidates["sr"] = total(srs) - offset
    binding = max(candidates, key=lambda name: candidates[name])
    return candidates[binding] - net_npr, binding


def shared_excess(excess: float, members: Collection[Components]) -> list[float]:
    """2.C: it goes to those that would have one on their own."""
    alone = np.array([_excess([own])[0] for own in members])
    return list(allocated(excess, alone if alone.any() else np.ones(len(alone))).tolist())


def minimum_reserves(
    groups: Mapping[str, Components],
    offsets: Mapping[Category, float],
    categories: Mapping[str, Category] = CATEGORIES,
) -> dict[str, Minimum]:
    """Each group's share of its category's reserve. ``offsets`` are aggregation's, by category."""
    alike: dict[tuple[Category, bool, bool], dict[str, Components]] = {}
    for name, own in groups.items():
        alike.setdefault((categories[name], own.dr is None, own.sr is None), {})[name] = own
    result = {}
    for (category, _, _), members in alike.items():
        excess, binding = _excess(members.values(), offsets.get(category, 0.0))
        shares = shared_excess(excess, members.values())
        for (name, own), share in zip(members.items(), shares, strict=True):
            result[name] = Minimum(own.npr + share, binding if share else "npr")
    return {name: result[name] for name in groups}


def allocated(amount: float, weights: Floats) -> Floats:
    """``amount`` in proportion to ``weights``, in whole cents that add up to it exactly."""
    running = np.cumsum(weights)
    cents = np.round(round(amount * 100) * (running / running[-1]))
    return np.asarray(np.diff(cents, prepend=0.0) / 100)


def joint_strategies(
    reserves: Mapping[str, Mapping[str, tuple[float, float]]],
) -> dict[str, str]:
    """7.E.1.g for groups of one category, from each one's DR and SR under each strategy.

    The category holds the greater of its total DR and total SR, so each group takes the strategy
    that raises that one.
    """
    totals = [
        total([max(pair[i] for pair in own.values()) for own in reserves.values()]) for i in (0, 1)
    ]
    governing = int(totals[1] > totals[0])
    return {
        group: max(own.items(), key=lambda item: (item[1][governing], item[1][0]))[0]
        for group, own in reserves.items()
    }
