"""A block net of the treaties that are projected (VM-20 8.C).

A reinsurer's share is the same block again with negative lives. Every flow is linear in lives, so
the sum is the net.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.projection.block import Direct, Terms, Year
from pbrlib.projection.flows import Tally
from pbrlib.projection.lanes import Records
from pbrlib.projection.treaties import (
    Cession,
    Coinsured,
    GuaranteedYrt,
    Reinsured,
    seen_by,
    share_of,
)


@dataclass(frozen=True)
class NetBlock:
    """Its state is a list of parts, each with its records."""

    direct: Direct
    cessions: Sequence[Cession]

    @cached_property
    def terms(self) -> Terms:
        own, opening = self.direct.terms, self.direct.opening
        shares = (each.shares for each in self.cessions if each.rates is None)
        ceded = [own.holding(share * opening["lives"], opening) for share in shares]
        settles = any(each.treaty and each.treaty.settles for each in self.cessions)
        return replace(
            own,
            loans=own.loans - total([each.loans for each in ceded]),
            separate=own.separate - total([each.separate for each in ceded]),
            follows_markets=own.follows_markets or settles,
        )

    @property
    def follows_assets(self) -> bool:
        treaties = (own.treaty for own in self.cessions if own.treaty)
        return self.direct.follows_assets or any(own.follows_yields for own in treaties)

    def start(self, lanes: int) -> Records:
        state = self.direct.start(lanes)
        parts: list[tuple[Direct | Reinsured, Records]] = [(self.direct, state)]
        for own in self.cessions:
            if own.rates is not None:
                parts.insert(0, (GuaranteedYrt(self.direct, own, lanes), state))
            else:
                share = share_of(self.direct, own)
                part = Coinsured(share, own, lanes) if own.treaty else share
                parts.append((part, share.start(lanes)))
        return parts

    def declared_rates(self, earned: list[Floats]) -> Floats | None:
        return self.direct.declared_rates(earned)

    def advance(self, state: Records, year: Year, tally: Tally) -> None:
        for part, own in state:
            part.advance(own, seen_by(part, year) if isinstance(part, Direct) else year, tally)
