"""The economic generator, the other risks, and imported scenario files."""

import re
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from pbrlib.settings.base import InterestRate, Percentile, Section, Years
from pbrlib.settings.files import DataPath

MOST_SCENARIOS = 100_000

Pattern = Literal["pop_up", "creep_up", "pop_down", "creep_down"]
Target = Literal["mortality", "improvement", "lapse", "default_cost", "expense", "premium"]
"""What a risk's ratio multiplies. The last is the planned premiums of flexible-premium policies."""
BuiltIn = Literal["academy", "stand_in"]
ECONOMIC_RISKS = ("Equity", "Interest")


class Representation(Section):
    """Which representative scenarios a risk has (SOA report, Appendix C, step 3)."""

    reserve: tuple[Pattern, ...] = ("pop_up", "creep_up", "pop_down", "creep_down")
    """The patterns at the reserve percentile."""
    capital: tuple[Pattern, ...] = ()
    """The patterns at the capital percentile."""
    reserve_percentile: Percentile | None = None
    """In place of simplified.percentile, for this risk."""
    capital_percentile: Percentile | None = None
    """In place of simplified.capital_percentile, for this risk."""
    switch_year: int | None = Field(default=None, ge=2, le=121)
    """Adds a twin of each scenario whose direction reverses from this projection year."""

    @model_validator(mode="after")
    def _no_repeats(self) -> "Representation":
        if any(len(set(patterns)) < len(patterns) for patterns in (self.reserve, self.capital)):
            raise ValueError("a pattern is listed twice")
        return self


class Risk(Section):
    """A risk besides interest and equity, as the distribution of an actual-to-tabular ratio."""

    applies_to: Target | None = None
    """What the ratio multiplies in our projection. Null only writes it to scenario files."""
    distribution: Literal["binomial", "points", "aggregate_claims"]
    """From counts, from five points, or from the sizes of claims in force."""
    period: Literal["single_year", "lifetime"] = "single_year"
    """Whether the distribution is of one year's ratio, or of one ratio that lasts."""
    years: Years | None = None
    """For a lifetime risk: the years after which the ratio returns to its median."""
    points: tuple[float, float, float, float, float] | None = None
    """The ratio at -3, -1, 0, 1 and 3 standard errors."""
    from_study: Literal["death", "lapse"] | None = None
    """Take events and exposure from the experience study."""
    events: float | None = Field(default=None, gt=0)
    """With exposure, in place of from_study."""
    exposure: float | None = Field(default=None, gt=0)
    ratio: float = Field(default=1.0, gt=0)
    """The observed ratio to the rates that the scenario's ratio will multiply."""
    lives: Annotated[float, Field(gt=0)] | Literal["inforce"] | None = None
    """The lives exposed in a future year. Null takes the exposure."""
    lasting_estimation_error: bool = False
    """Draw a binomial risk's estimation error once a scenario, not once a year."""
    scenarios: Representation = Representation()

    @model_validator(mode="after")
    def _complete(self) -> "Risk":
        counts = (self.events, self.exposure)
        binomial_only = (*counts, self.from_study, self.lives)
        if self.distribution == "binomial":
            if counts.count(None) != (2 if self.from_study else 0):
                raise ValueError("a binomial risk needs either from_study, or events and exposure")
            if self.events and self.exposure and self.events >= self.exposure * min(1, self.ratio):
                raise ValueError(
                    f"events ({self.events:g}) must be fewer than the exposure "
                    f"({self.exposure:g}), also when divided by the ratio"
                )
        elif any(value is not None for value in binomial_only) or self.ratio != 1:
            raise ValueError(
                "events, exposure, from_study, ratio, lives and lasting_estimation_error are for "
                "binomial risks; remove them"
            )
        if (self.distribution == "points") != (self.points is not None):
            raise ValueError("points go with distribution: points, and only with it")
        if self.points and (self.points[0] < 0 or any(a > b for a, b in pairwise(self.points))):
            raise ValueError("the points are out of order: list them from lowest to highest")
        if self.years and self.period != "lifetime":
            raise ValueError("years is for a lifetime risk")
        single_binomial = self.distribution == "binomial" and self.period == "single_year"
        if self.lasting_estimation_error and not single_binomial:
            raise ValueError("lasting_estimation_error is for a single-year binomial risk")
        if self.distribution == "aggregate_claims" and self.period != "single_year":
            raise ValueError("aggregate_claims describes a single year")
        return self


def _risk_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise ValueError("a risk's name is letters, digits and underscores, starting with a letter")
    taken = {"scenario", "month", "none", "equity", "interest"}
    if name.lower() in taken or name.lower().startswith(("ust_", "fund_")):
        raise ValueError("this name is taken by a built-in column or risk")
    return name


RiskName = Annotated[str, AfterValidator(_risk_name)]


class ScenarioFile(Section):
    path: DataPath
    """A CSV or Parquet file; for the Academy's layout, the folder of its files."""
    layout: Literal["pbrlib", "academy", "goes"]
    """Ours, one file a tenor, or the NAIC's."""
    columns: dict[str, str] = Field(default_factory=dict)
    """Our column name, then the file's; for the Academy's layout, the name of its file."""
    yields_in_percent: bool = False
    """4.5 stands for 4.5%."""
    beyond_last_month: Literal["refuse", "hold"] = "refuse"
    """With hold: the last yields persist, funds earn the 3-month yield and ratios are 1."""
    accumulation_factors: Literal["monthly", "cumulative"] | None = None
    """In the Academy's fund files: a month's growth, or all growth so far. Null only if evident."""

    stand_in: bool = False
    """The scenarios are not real. Every report says so."""

    @model_validator(mode="after")
    def _factors_are_the_academy_s(self) -> "ScenarioFile":
        if self.accumulation_factors and self.layout != "academy":
            raise ValueError("accumulation_factors is for layout: academy; the others hold returns")
        return self


class Scenarios(Section):
    count: int = Field(ge=10, le=MOST_SCENARIOS)
    """Stochastic scenarios. From an imported file, the first so many."""
    years: int = Field(default=100, ge=1, le=122)
    """The length of each scenario. It must outlast every policy."""
    generator: BuiltIn | None = None
    """What makes the scenarios that no file gives. Null is the Academy's; but beside a stochastic_file
    of the NAIC's, or from 2026 one of your own, it is the stand-in for the NAIC's."""
    mean_reversion_point: InterestRate | None = Field(default=None, gt=0)
    """For the Academy's generator, as are the next two. Null computes it from files.treasury."""
    volatility_timing: Literal["current", "previous"] = "current"
    """Which month's volatility scales the long rate's shock. Unverified."""
    short_rate_floor: InterestRate | None = 0.0001
    """A floor on the one-year rate before the curve is fitted. Null floors only the fitted yields."""
    correlations: tuple[tuple[str, str, float], ...] = ()
    """Each entry is two risks (Interest may be one) and the correlation of their yearly shocks."""
    central_scenario: Literal["no_shocks", "level"] = "no_shocks"
    """Unshocked yields in representative scenarios: the generator's, or today's for ever."""
    interest: Representation = Representation()
    """The representative scenarios of interest rates."""
    equity: Representation = Representation()
    """The same for equity returns."""
    stochastic_file: ScenarioFile | None = None
    """Scenarios to use in place of the built-in generator's."""
    exclusion_test_file: ScenarioFile | None = None
    """The 16 scenarios of Section 6, to use in place of the built-in generator's."""
