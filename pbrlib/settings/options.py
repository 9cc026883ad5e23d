"""How calls and prepayments follow interest rates (VM-20 9.F.10)."""

from typing import Annotated

from pydantic import Field, model_validator

from pbrlib.settings.base import Fraction, Section, Spread


class Prepayment(Section):
    """A seasoned pool's yearly rate of prepayment: an S-curve in its loans' rate less the market's."""

    slowest: Fraction = 0.05
    """The rate that it falls toward as market rates rise."""
    fastest: Annotated[Fraction, Field(le=0.9)] = 0.45
    """The rate that it rises toward as they fall."""
    midpoint: Spread = 0.012
    """The borrowers' saving at which the rate is halfway between them."""
    width: Annotated[Spread, Field(ge=0.001)] = 0.006
    """A saving this much above the midpoint takes the rate 85% of the way."""
    mortgage_spread: Spread = 0.017
    """The market's mortgage rate, over the 10-year Treasury yield."""
    servicing: Spread = 0.006
    """What a pool's loans pay over its coupon, where the file has no loan_rate."""

    @model_validator(mode="after")
    def _rises(self) -> "Prepayment":
        if self.slowest > self.fastest:
            raise ValueError("slowest must be at most fastest")
        return self


class Options(Section):
    """The model of calls and prepayments. The defaults are stand-ins, fitted to no market."""

    source: str = "Stand-in: made up, fitted to no market"
    """Where the constants come from. "Stand-in…" marks them as not real."""
    volatility: float = Field(default=0.01, ge=0, le=0.02)
    """Of the short rate, in the Hull-White model that values options: 0.01 is 100 bp a year."""
    reversion: float = Field(default=0.05, ge=0.03, le=0.1)
    """That model's speed of mean reversion, a year."""
    prepayment: Prepayment = Prepayment()


def options_of(settings: object) -> Options:
    """Cash flow testing by asset shares alone needs no section for investments."""
    investments = getattr(settings, "investments", None)
    return investments.options if investments else Options()
