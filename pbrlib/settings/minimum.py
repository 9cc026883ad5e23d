"""Reinsurance, exclusion tests and the other elections that shape the minimum reserve."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, model_validator

from pbrlib.settings.base import Commissions, Dollars, Fraction, Section
from pbrlib.settings.by_group import ByGroup, value_for
from pbrlib.settings.groups import GroupName

StochasticMethod = Literal["full", "method1", "method1_prudent", "method2", "reduced"]
DeterministicMethod = Literal["gross_premium_valuation", "direct_iteration"]


class Treaty(Section):
    """Reinsurance ceded that qualifies for credit (Section 8)."""

    kind: Literal["yrt", "coinsurance"]
    """YRT is taken as non-guaranteed (8.C.18)."""
    plans: tuple[str, ...] = Field(min_length=1)
    share: Annotated[Fraction, Field(gt=0)]
    """Of each policy's face amount above the retention."""
    retention: Dollars = 0.0
    """Dollars of face amount, for each policy."""
    issued_from: date = date.min
    """With issued_to, the issue dates that it covers."""
    issued_to: date = date.max
    premium_mode: Literal[1, 2, 4, 12] = 1
    """For YRT: reinsurance premiums a year, paid in advance from the anniversary."""
    allowance: Commissions | None = None
    """For coinsurance: the share of ceded premium that is paid back, by policy year."""

    @model_validator(mode="after")
    def _allowance_goes_with_coinsurance(self) -> "Treaty":
        if (self.kind == "coinsurance") != (self.allowance is not None):
            raise ValueError("coinsurance has an allowance, and YRT has none")
        if self.kind == "coinsurance" and self.premium_mode != 1:
            raise ValueError("premium_mode is for YRT: coinsurance follows the policy's")
        return self


class Exclusion(Section):
    """An election to leave out a reserve whose exclusion test is passed (Section 6)."""

    stochastic: Literal["ratio_test", "demonstration", "certification"]
    """The test of 6.A.1.a on which the company relies."""
    last_shown: date | None = None
    """When the certification or demonstration was made. With none, the demonstration is run now."""
    failed_this_year: Literal["demonstration", "certification"] | None = None
    """A test that was tried on this year's data and not passed. It bars the ratio test (6.A.2.d)."""
    deterministic: bool = False
    """Also leave out the DR, if the net premium test is passed."""
    non_material_guarantee: bool = False
    """The actuary finds that a ULSG guarantee is non-material, as VM-01 defines it."""
    similar_risks: bool = False
    """The actuary finds that the group's products do not differ significantly in risk profile. The
    ratio test and the net premium test of several products need that (6.A.2.b.iv, 6.B.3)."""

    @model_validator(mode="after")
    def _dated_where_needed(self) -> "Exclusion":
        if self.stochastic == "certification" and self.last_shown is None:
            raise ValueError("a certification needs last_shown")
        if self.stochastic == "ratio_test" and self.last_shown is not None:
            raise ValueError("the ratio test is run every year, so it has no last_shown")
        if self.failed_this_year == self.stochastic:
            raise ValueError(f"a {self.stochastic} that failed this year cannot be relied on")
        return self


class Materiality(Section):
    """2.H: a change is material beyond the greater of these."""

    dollars: Dollars
    share: Fraction
    """Of the reserve."""

    def threshold(self, reserve: float) -> float:
        return max(self.dollars, self.share * abs(reserve))


class PhaseIn(Section):
    """2.J: the reserves at 1 January 2026 on the new scenarios (1) and on the old (2)."""

    dr1: float
    dr2: float
    sr1: float
    sr2: float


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
