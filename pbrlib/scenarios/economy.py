"""What the valuation asks of a source of interest rates and fund returns."""

from typing import Any, Protocol

from pbrlib.numerics.types import Floats, Ints
from pbrlib.scenarios.sets import ScenarioSet

NAMES_OF = {
    "academy": "the built-in Academy generator",
    "stand_in": "the stand-in for the NAIC's generator",
}
LEVEL_STREAM = "Interest/long"
"""The draws that move the level of rates, with which other risks may be correlated."""


class EconomicModel(Protocol):
    """Its scenarios have no other risk."""

    @property
    def curve(self) -> Floats:
        """The ten yields from which it starts."""

    def starting_from(self, curve: Floats) -> "EconomicModel":
        """The model for a future date."""

    def drawn(self, seed: int, numbers: Ints, months: int) -> ScenarioSet:
        """Scenario k depends on the seed and on k alone."""

    def shocked(self, interest: Floats, equity: Floats) -> ScenarioSet:
        """From shocks in standard errors, by scenario and month."""

    def exclusion_test(self, months: int) -> ScenarioSet:
        """The 16 of Appendix 1."""

    def record(self) -> dict[str, Any]:
        """What generator.json needs, besides the curve and the settings, to make it again."""
