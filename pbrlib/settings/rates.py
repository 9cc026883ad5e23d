"""What the company and its plans say of the rates that their lives take."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from pbrlib.settings.base import Commission, Dollars, Section

PUBLISHED_BLENDS = (0.2, 0.4, 0.5, 0.6, 0.8)


def _published(share: float) -> float:
    if share not in (0, *PUBLISHED_BLENDS, 1):
        raise ValueError("must be 0, 1 or a published blend: 0.2, 0.4, 0.5, 0.6 or 0.8")
    return share


MaleShare = Annotated[float, AfterValidator(_published)]


class JuvenileClass(Section):
    """A life issued under 18 has composite mortality until it takes a smoking class."""

    age: int = Field(ge=18, le=100)
    """The attained age from which it has the class's ultimate rates."""
    smoker: Literal["NS", "SM"]
    """The class of a life that the extract shows as composite. Any other keeps its own."""


class RateBook(Section):
    """The rates against which the extract's premiums are checked. They change no reserve."""

    table: str
    """A table set of annual premiums, without the fee. Its name alone may stand for the section."""
    column: Literal["annual_premium", "guarantee_premium"] | None = None
    """What the rates give. Null is annual_premium; universal life must say."""
    rating_share: Commission = 1.0
    """The share of the standard rate that is added for each 100% of extra mortality."""
    tolerance: Dollars = 0.5
    """Dollars a year, for the rounding of each payment."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"table": value} if isinstance(value, str) else value
