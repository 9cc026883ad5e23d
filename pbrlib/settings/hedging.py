"""What every future hedging strategy states (VM-20 7.K.2 to 7.K.4)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pbrlib.settings.base import Fraction, Section

EquityFund = Literal["US", "INTL", "SMALL", "AGGR"]
Volatility = Annotated[float, Field(ge=0.01, le=1)]


class Hedging(Section):
    cost: Fraction
    """Frictional costs, as a share of each option's price."""
    shortfall: Fraction
    """Residual risk: the share of each payoff that is lost."""
    clearly_defined: bool
    """The actuary finds it documented as VM-01 asks. If not, its group needs an additional amount."""
    zero_is_shown: bool = False
    """The PBR Actuarial Report shows that a cost or a shortfall of zero is to be expected."""
    immaterial: bool = False
    """It serves only features that are not material through low use, and so bars no exclusion."""

    @model_validator(mode="after")
    def _zero_is_shown(self) -> Self:
        if not (self.cost and self.shortfall) and not self.zero_is_shown:
            raise ValueError("a cost or a shortfall of zero needs zero_is_shown: true (7.K.2)")
        return self
