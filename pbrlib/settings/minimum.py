"""Exclusion tests, and the other elections that shape the minimum reserve."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal

from pydantic import Field, model_validator

from pbrlib.manual.modeled import EXCLUSION_SCENARIOS
from pbrlib.settings.base import Dollars, Fraction, Section
from pbrlib.settings.by_group import ByGroup, value_for
from pbrlib.settings.groups import GroupName

StochasticMethod = Literal[
    "full", "method1", "method1_prudent", "method2", "reduced", "significance", "clusters"
]
Picker = Literal["significance", "clusters"]
PICKERS: dict[str, Picker] = {"significance": "significance", "clusters": "clusters"}
FROM_THE_POOL: tuple[StochasticMethod, ...] = ("reduced", "significance", "clusters")
"""The methods that project a few scenarios of a larger population."""
DeterministicMethod = Literal["gross_premium_valuation", "direct_iteration"]


class RatioFigures(Section):
    reserves: tuple[float, ...] = Field(
        min_length=EXCLUSION_SCENARIOS, max_length=EXCLUSION_SCENARIOS
    )
    """The gross premium reserve in each of the 16 scenarios, in order."""
    benefits: float = Field(gt=0)
    """Their present value in the baseline scenario, less those ceded."""


class OutsideRatioTest(RatioFigures):
    """The ratio test from another system's cash flow testing model, after reinsurance."""

    made_on: date
    """Within 12 months before the valuation date (6.A.1.a.i)."""
    before_reinsurance: RatioFigures | None = None
    """Needed for a group that is reinsured."""


DemonstrationMethod = Literal["sr", "adverse_scenarios", "sample"]


class Exclusion(Section):
    """An election to leave out a reserve whose exclusion test is passed (Section 6)."""

    stochastic: Literal["ratio_test", "demonstration", "certification", "earlier_pass"]
    """The test of 6.A.1.a on which the company relies. With earlier_pass, from 2026, the actuary
    finds that the risks have not changed materially since another test was passed."""
    last_shown: date | None = None
    """When the certification, demonstration or earlier pass was made. With none, the demonstration
    is run now."""
    ratio_model: Literal["deterministic", "cash_flow_testing"] = "deterministic"
    """Whose cash flows the ratio test takes (6.A.2.b.i)."""
    ratio_figures: OutsideRatioTest | None = None
    """With cash_flow_testing, where that model is not ours."""
    demonstration: DemonstrationMethod = "sr"
    """What a demonstration compares: the SR, the worst of the 16 scenarios, or the SR of a sample
    of policies (6.A.3.b.i to iii)."""
    failed_this_year: Literal["demonstration", "certification"] | None = None
    """A test that was tried on this year's data and not passed. It bars the ratio test (6.A.2.d)."""
    deterministic: bool = False
    """Also leave out the DR, if the net premium test is passed or it is certified."""
    conversions_certified: date | None = None
    """When the actuary certified the reserve of a group that is all converted policies (6.B.2.b)."""
    closed_and_passed: tuple[int, ...] = ()
    """For a group with no new issues: the years in which it passed the net premium test (6.B.4)."""
    non_material_guarantee: bool = False
    """The actuary finds that a ULSG guarantee is non-material, as VM-01 defines it."""
    similar_risks: bool = False
    """The actuary finds that the group's products do not differ significantly in risk profile. The
    ratio test and the net premium test of several products need that (6.A.2.b.iv, 6.B.3)."""

    def _contradictions(self) -> Iterator[tuple[object, str]]:
        test, dated = self.stochastic, self.last_shown is not None
        yield test == "certification" and not dated, "a certification needs last_shown"
        yield test == "earlier_pass" and not dated, "an earlier pass needs last_shown"
        yield (
            test == "ratio_test" and dated,
            "the ratio test is run every year, so it has no last_shown",
        )
        yield self.failed_this_year == test, f"a {test} that failed this year cannot be relied on"
        yield (
            self.failed_this_year and test == "earlier_pass",
            "an earlier pass cannot be relied on once a test has failed on this year's data",
        )
        yield (
            self.ratio_figures and self.ratio_model != "cash_flow_testing",
            "ratio_figures go with ratio_model: cash_flow_testing",
        )
        yield (
            self.demonstration != "sr" and test != "demonstration",
            "a demonstration method goes with stochastic: demonstration",
        )
        yield (
            (self.conversions_certified or self.closed_and_passed) and not self.deterministic,
            "conversions_certified and closed_and_passed go with deterministic: true",
        )

    @model_validator(mode="after")
    def _is_one_election(self) -> "Exclusion":
        for found, message in self._contradictions():
            if found:
                raise ValueError(message)
        return self


class Materiality(Section):
    """2.H: a change is material beyond the greater of these."""

    dollars: Dollars
    share: Fraction
    """Of the reserve."""

    def threshold(self, reserve: float) -> float:
        return max(self.dollars, self.share * abs(reserve))


class PhaseInReserves(Section):
    dr1: float
    dr2: float
    sr1: float
    sr2: float


class PhaseIn(PhaseInReserves):
    """2.J: the reserves at 1 January 2026 on the new scenarios (1) and on the old (2)."""

    before_reinsurance: PhaseInReserves | None = None
    """Null takes the same amounts on both sides."""
    scale: Fraction = 1.0
    """The share that is left after a material sale or cession of the business."""

    def held_back(self, share: float, after_reinsurance: bool) -> tuple[float, float]:
        """What comes off the DR and the SR, while ``share`` of the period is still to run."""
        own = self if after_reinsurance else self.before_reinsurance or self
        return self.scale * share * (own.dr1 - own.dr2), self.scale * share * (own.sr1 - own.sr2)


class Reserves(Section):
    materiality: Materiality | None = None
    """Null leaves sensitivities unjudged."""
    exclusions: dict[GroupName, Exclusion] = Field(default_factory=dict)
    """By product, or by exclusion group. One that is not listed has all three reserves."""
    aggregation_groups: tuple[Annotated[tuple[GroupName, ...], Field(min_length=2)], ...] = ()
    """Products or modeled groups whose risks are managed together, and so share an SR (5.A)."""
    additional_amounts: dict[GroupName, Dollars] = Field(default_factory=dict)
    """Added to the SR for risks that the model lacks (5.E), before and after reinsurance alike."""
    phase_in: dict[GroupName, PhaseIn] = Field(default_factory=dict)
    """From 2026 only."""
    stochastic_method: ByGroup[StochasticMethod] = "full"
    """What stands for the SR (2.G): one method, or one for each product or modeled group
    that is listed."""
    deterministic_method: ByGroup[DeterministicMethod] = "gross_premium_valuation"
    """The DR of 4.A or of 4.B, given the same way."""

    def sr_method(self, group: str) -> StochasticMethod:
        return value_for(group, self.stochastic_method, "full")

    def dr_method(self, group: str) -> DeterministicMethod:
        return value_for(group, self.deterministic_method, "gross_premium_valuation")

    @property
    def elects(self) -> bool:
        """Whether a simplified method stands for any SR."""
        given = self.stochastic_method
        return bool(set(given.values() if isinstance(given, dict) else [given]) - {"full"})

    @property
    def tests_cash_flows(self) -> bool:
        """Whether any ratio test takes the basis of cash flow testing."""
        return any(own.ratio_model == "cash_flow_testing" for own in self.exclusions.values())
