"""The SR of groups whose risks are managed together (VM-20 5.A and 5.G)."""

from collections.abc import Iterator, Mapping, Sequence

from pbrlib.manual.categories import Category
from pbrlib.numerics.sums import total
from pbrlib.reserves.modeled import Modeled
from pbrlib.reserves.outcome import Outcome
from pbrlib.reserves.search import Member, Search


def groupings(
    aggregated: Sequence[Sequence[str]], valued: Mapping[str, Category]
) -> Iterator[tuple[str, ...]]:
    """Each aggregation group, and where it spans categories, each category's part of it."""
    for names in aggregated:
        present = tuple(name for name in valued if name in names)
        parts = (tuple(name for name in present if valued[name] == own) for own in Category)
        yield from (members for members in dict.fromkeys((present, *parts)) if len(members) > 1)


class Joint:
    """Models valued together. They share starting assets as their stand-alone SRs do."""

    def __init__(self, members: Mapping[str, tuple[Modeled, Outcome]]) -> None:
        """``members`` are by the model's name."""
        self._segments = [modeled.segment for modeled, _ in members.values()]
        self._alone = [m.stochastic[result.strategy].steps[-1] for m, result in members.values()]
        assets = total([step.starting_assets for step in self._alone])
        parts = [
            Member(
                name, own.strategy, step.starting_assets / assets if assets else 1 / len(members)
            )
            for (name, (_, own)), step in zip(members.items(), self._alone, strict=True)
        ]
        self.search = Search(parts, assets, total([m.segment.pimr for m, _ in members.values()]))

    def aggregate(self) -> dict[str, object]:
        """Its entry in the results.

        ``offset`` is the members' stand-alone SRs, less their SR together. It ``counts`` toward the
        minimum reserve within a category. Across categories it is only reported (5.G).
        """
        segments = self._segments
        named = segments[0].settings.groups.are_set
        return {
            "products": list(dict.fromkeys(part.product for own in segments for part in own.parts)),
            "offset": total([step.reserve for step in self._alone]) - self.search.result().reserve,
            "counts": len({own.group.category for own in segments}) == 1,
            **({"modeled_groups": [own.name for own in segments]} if named else {}),
        }
