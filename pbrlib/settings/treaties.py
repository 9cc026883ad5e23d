"""Reinsurance, ceded and assumed (VM-20 Section 8)."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal

from pydantic import Field, model_validator

from pbrlib.settings.base import Commissions, Dollars, Fraction, InterestRate, Multiple, Section
from pbrlib.settings.plan_parts import Amounts

Kind = Literal["yrt", "guaranteed_yrt", "coinsurance", "modified_coinsurance", "funds_withheld"]
YRT: tuple[Kind, ...] = ("yrt", "guaranteed_yrt")
MOVES_THE_RESERVE: tuple[Kind, ...] = ("coinsurance", "funds_withheld")
"""Under modified coinsurance, the ceding company keeps it."""
PROPORTIONAL: tuple[Kind, ...] = (*MOVES_THE_RESERVE, "modified_coinsurance")


class Refund(Section):
    """Paid each year from the reinsurer's gain, once its earlier losses are made good with interest."""

    share: Annotated[Fraction, Field(gt=0)]
    charge: Fraction
    """The share of the premiums that the reinsurer keeps first."""
    loss_carried: Dollars = 0.0
    """On the valuation date."""


class Recapture(Section):
    """The ceding company takes the business back, and is paid the treaty's reserve less a fee."""

    day: date
    """It is moved to the nearest end of a projection year."""
    above_yield: InterestRate | None = None
    """With this, it waits for the end of a year that starts with the 10-year yield above it."""
    fee_per_thousand: Dollars
    """Of the amount reinsured."""


class Impairment(Section):
    """The margin for a counterparty that is known to be impaired (8.C.15 to 8.C.17)."""

    default_rate: Annotated[Fraction, Field(gt=0)]
    """A year."""
    recovery: Fraction
    """The share of what it owes that is still received, as from any security."""

    def loss(self, surviving: float) -> float:
        """The expected share lost, where it has so much chance of still being sound."""
        return (1 - surviving) * (1 - self.recovery)


class Treaty(Section):
    """One that qualifies for credit."""

    kind: Kind
    """yrt is not guaranteed, and so is not projected (8.C.18)."""
    assumed: bool = False
    """The company is the reinsurer. Its plans are then the ceding company's, with whole policies."""
    plans: tuple[str, ...] = Field(min_length=1)
    share: Annotated[Fraction, Field(gt=0)] | None
    """Of each policy's face amount above the retention. Null takes the extract's cession_amount."""
    retention: Dollars = 0.0
    """Dollars of face amount, for each policy."""
    limit: Annotated[Dollars, Field(gt=0)] | None = None
    """The most above the retention to which the share applies."""
    net_of: tuple[str, ...] = ()
    """Treaties that come first: it applies to the face amount that they leave."""
    issued_from: date = date.min
    """With issued_to, the issue dates that it covers."""
    issued_to: date = date.max
    premium_mode: Literal[1, 2, 4, 12] = 1
    """For YRT: reinsurance premiums a year, paid in advance from the anniversary."""
    premium_table: str | None = None
    """For guaranteed_yrt: the table set of its annual rates."""
    premium_multiple: Multiple = 1.0
    """Of those rates."""
    allowance: Commissions | None = None
    """For all but YRT: the share of ceded premium that is paid back, by policy year."""
    interest: InterestRate | None = None
    """On a modco reserve or funds withheld. Null is what the segment's portfolio yields."""
    reserve_per_thousand: Amounts | None = None
    """The treaty's reserve by policy year, where it is above the cash value. Its interest, a refund
    and a recapture need it; 0 takes the cash value."""
    refund: Refund | None = None
    recapture: Recapture | None = None
    impaired: Impairment | None = None

    @property
    def follows_yields(self) -> bool:
        """Those of the portfolio."""
        return self.interest is not None or self.refund is not None

    @property
    def settles(self) -> bool:
        """Whether it pays anything that rests on its reserve."""
        return self.follows_yields or self.recapture is not None

    def _contradictions(self) -> Iterator[tuple[object, str]]:
        kind, shares = self.kind, self.kind in PROPORTIONAL
        yield (
            shares != (self.allowance is not None),
            "coinsurance has an allowance, and YRT has none",
        )
        yield (
            shares and self.premium_mode != 1,
            "premium_mode is for YRT: coinsurance follows the policy's",
        )
        yield (
            self.assumed and kind == "yrt" and self.premium_mode != 1,
            "assumed yrt holds half a year's cost (3.B.8), so it has no premium_mode",
        )
        yield len(set(self.net_of)) < len(self.net_of), "net_of lists a treaty twice"
        yield (
            max(self.reserve_per_thousand or (0.0,)) > 1000,
            "reserve_per_thousand is dollars for each $1,000 of face amount, so at most 1000",
        )
        yield (
            (kind == "guaranteed_yrt") != (self.premium_table is not None)
            or (self.premium_multiple != 1 and not self.premium_table),
            "guaranteed_yrt needs a premium_table, and no other kind has one or a multiple of it",
        )
        yield (
            self.interest is not None and kind not in ("modified_coinsurance", "funds_withheld"),
            "interest is for modified_coinsurance and funds_withheld",
        )
        yield (
            kind == "yrt" and self.settles,
            "yrt that is not guaranteed is not projected (8.C.18), so it has no refund or recapture",
        )
        yield (
            (shares and self.settles) != (self.reserve_per_thousand is not None),
            "reserve_per_thousand goes with interest, a refund or a recapture, on any kind but YRT",
        )
        yield (
            self.share is None and (self.retention or self.limit or self.net_of),
            "with no share, the extract gives each amount, so there is no retention, limit or net_of",
        )

    @model_validator(mode="after")
    def _terms_suit_the_kind(self) -> "Treaty":
        for found, message in self._contradictions():
            if found:
                raise ValueError(message)
        return self
