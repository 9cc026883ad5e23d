"""What the company and its plans say of the rates that their lives take."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from pbrlib.settings.base import Section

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
