"""Derivatives that the company holds, and its rules for buying more (VM-20 7.K)."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, model_validator

from pbrlib.settings.base import Fraction, InterestRate, Section
from pbrlib.settings.groups import GroupName
from pbrlib.settings.hedging import EquityFund, Hedging, Volatility

Tenor = Literal["3m", "6m", "1y", "2y", "3y", "5y", "7y", "10y", "20y", "30y"]


class Renewal(Hedging):
    """As an option expires, one for a year is bought, with the same notional and relative strike."""

    until: date
    """None is bought that would expire later."""
    volatility: Volatility
    """At which they are priced."""


class _Derivative(Section):
    group: GroupName
    """The product, or the modeled group, that it supports."""
    notional: Annotated[float, Field(gt=0)]
    expiry: date
    statement_value: float
    """On the valuation date; negative for a liability. It is part of the starting assets."""
    sold: bool = False
    """Whether the company is on the other side: it wrote the option, or pays a swap's fixed rate."""
    shortfall: Fraction = 0.0
    """The share of each receipt that is lost, as a margin for the counterparty's default."""


class EquityOption(_Derivative):
    """European. The notional is the index's value in dollars on index_level's base day."""

    kind: Literal["call", "put"]
    strike: Annotated[float, Field(gt=0, le=10)]
    """As a multiple of the index on that day."""
    index_level: Annotated[float, Field(gt=0)] = 1.0
    """The index on the valuation date, as a multiple of it then. 1 makes that day today."""
    fund: EquityFund = "US"
    """The generator's fund that stands for the index."""
    dividend_yield: InterestRate
    """Taken off that fund's total return, for a price index."""
    renewal: Renewal | None = None
    """A future hedging strategy."""
    renewed: bool = False
    """Whether it was itself bought under that strategy, and so bears its shortfall."""

    @model_validator(mode="after")
    def _a_hedge_is_bought(self) -> "EquityOption":
        if self.renewal and self.sold:
            raise ValueError("only an option that is bought has a renewal")
        if self.renewal and self.renewal.until < self.expiry:
            raise ValueError("renewal.until is before the expiry")
        if self.renewed and not self.renewal:
            raise ValueError("renewed goes with a renewal")
        return self


class RateContract(_Derivative):
    """A swap receives the strike and pays the floating rate. Each period's rate is set as it starts."""

    kind: Literal["swap", "cap", "floor"]
    strike: InterestRate
    tenor: Tenor = "3m"
    """The Treasury yield that stands for the floating rate."""
    spread: float = Field(default=0.0, ge=-0.05, le=0.05)
    """The floating rate less that yield."""
    payments: Literal[1, 2, 4, 12] = 4
    """A year, counted back from the expiry."""
    current_rate: InterestRate | None = None
    """As it was set for the period now running. Null takes the valuation date's."""


Derivative = Annotated[EquityOption | RateContract, Field(discriminator="kind")]
