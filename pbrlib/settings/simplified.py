"""The simplified methods and their demonstration."""

from typing import Annotated, Literal

from pydantic import Field

from pbrlib.settings.base import Dollars, Fraction, Multiple, Percentile, Section
from pbrlib.settings.by_group import ByGroup, value_for
from pbrlib.settings.groups import GroupName
from pbrlib.settings.scenarios import MOST_SCENARIOS

ScenarioMeasure = Literal["present_value", "greatest_deficiency"]
Aggregation = Literal["independent", "sum", "correlated"]
Reference = Literal["fully_stochastic", "sr"]
OuterPath = Literal["level", "pop_up", "pop_down"]
_USUAL_COUNT = 100


class Simplified(Section):
    scenario_reserve: ScenarioMeasure = "present_value"
    """Cash flows at the earned rate, as in the SOA report; or the measure of Section 5.B."""
    starting_assets: Literal["modeled_reserve", "npr"] = "modeled_reserve"
    """Of the fully stochastic figures. With npr: the net NPR, if that is more."""
    method1_scenarios: ByGroup[Annotated[int, Field(ge=10)] | None] = None
    """For an elected Method 1, or by product or modeled group. Null is 100, or all if fewer."""
    method1_counts: tuple[Annotated[int, Field(ge=10)], ...] = (30, 50, 100, 200)
    """Where Method 1 is tested. Counts above scenarios.count are left out, with a notice."""
    precision: Annotated[Dollars, Field(gt=0)] | None = None
    """The range that six standard errors should fit in. Null takes the materiality standard."""
    percentile: Percentile = 0.88
    """Method 2's reserve percentile, for a group that has no calibration."""
    use_calibration: bool = True
    """False sets calibration.json aside, so that every group takes the percentile above."""
    calibrate_to: Reference = "fully_stochastic"
    """The reserve that pbr recalibrate makes Method 2 reach."""
    calibration_errors: float | None = Field(default=None, ge=0, le=5)
    """Its standard errors that are added first. Null is 1 where Method 2 is elected, or else 0."""
    capital_percentile: Percentile = 0.999
    """For target surplus, and for the patterns that a risk lists under capital."""
    central_estimate: Literal["equal_weights", "range_weights", "anticipated"] = "equal_weights"
    """How the risks' averages are combined, or the scenario with no shocks."""
    aggregation: Aggregation = "independent"
    """The root sum of squares of the risks' margins, their sum, or by their correlations."""
    dependent_risks: tuple[tuple[str, ...], ...] = ()
    """Under independent: groups of risks whose margins are added before they are squared."""
    correlations: tuple[tuple[str, str, float], ...] = ()
    """Each entry is two risks and the correlation of their rises. Or give files.risk_history."""
    capital_aggregation: Aggregation | None = None
    """In place of aggregation, at the capital level."""
    surplus: dict[GroupName, float] = Field(default_factory=dict)
    """The statutory surplus behind each product or modeled group, from which free surplus follows."""
    anticipated_yield_shift: float = Field(default=0.0, ge=-0.05, le=0.05)
    """For the objectivity measures: anticipated yields on new money, less the central scenario's."""
    anticipated_default_multiple: Multiple = 1.0
    """For the same: anticipated default costs, over the NAIC's without their margin."""

    def elected_count(self, group: str, available: int) -> int:
        return value_for(group, self.method1_scenarios, None) or min(_USUAL_COUNT, available)


class Demonstration(Section):
    """The evidence for Section 2.G."""

    depth: Literal["auto", "light", "full"] = "auto"
    """Full adds the pool, future dates and scenario reduction. Auto is full at a calibration."""
    pool: int | None = Field(default=None, ge=10, le=MOST_SCENARIOS)
    """The scenarios that samples are drawn from. Null is 10,000; if imported, scenarios.count."""
    samples: int = Field(default=2000, ge=100, le=100_000)
    """Independent samples at each of Method 1's counts."""
    tolerated_chance: Fraction = 0.05
    """The greatest chance of a material understatement that passes. The Manual sets none."""
    paths: tuple[OuterPath, ...] = ("level", "pop_up", "pop_down")
    """The outer scenarios along which the business is rolled forward."""
    years: tuple[Annotated[int, Field(ge=1, le=50)], ...] = (1, 2, 3)
    """How many years on it is valued again."""
    path_percentile: Percentile = 0.88
    """Of pop_up. That of pop_down is 1 less this."""
    reduced_cost: int = Field(default=100, ge=30, le=2000)
    """What the reduced method may spend, in scenarios projected; and the size of a picked subset."""
    reduction_trials: int = Field(default=50, ge=0, le=10_000)
    """The sets on which those ways are compared. 0 leaves the comparison out."""
