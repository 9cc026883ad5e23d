"""The SR of products whose risks are managed together (VM-20 5.A and 5.G)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pbrlib.manual.modeled import CATEGORIES
from pbrlib.numerics.sums import total
from pbrlib.reserves.modeled import Modeled, joint_reserve
from pbrlib.reserves.outcome import Outcome


@dataclass(frozen=True)
class Aggregate:
    products: tuple[str, ...]
    offset: float
    """The products' stand-alone SRs, less their SR together."""
    counts: bool
    """Whether it lowers the minimum reserve. Across categories it is only reported (5.G)."""


def _offset(members: Sequence[tuple[Modeled, Outcome]]) -> float:
    alone = [modeled.stochastic[result.strategy].steps[-1] for modeled, result in members]
    assets = total([step.starting_assets for step in alone])
    shares = [step.starting_assets / assets if assets else 1 / len(alone) for step in alone]
    together = joint_reserve(
        [(m, r.strategy, share) for (m, r), share in zip(members, shares, strict=True)], assets
    )
    return total([step.reserve for step in alone]) - together.reserve


def aggregates(
    groups: Sequence[Sequence[str]], valued: Mapping[str, tuple[Modeled, Outcome]]
) -> Iterator[Aggregate]:
    """Each group, and where it spans categories, each category's part of it."""
    for group in groups:
        present = tuple(product for product in valued if product in group)
        parts = (
            tuple(p for p in present if CATEGORIES[p] == category)
            for category in CATEGORIES.values()
        )
        for products in dict.fromkeys((present, *parts)):
            if len(products) > 1:
                one_category = len({CATEGORIES[product] for product in products}) == 1
                yield Aggregate(
                    products, _offset([valued[product] for product in products]), one_category
                )
