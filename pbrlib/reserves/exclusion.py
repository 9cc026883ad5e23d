"""The exclusion tests, and which reserves a group must then compute (VM-20 Section 6)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pbrlib.manual.categories import Category
from pbrlib.manual.modeled import BASELINE_SCENARIO, EXCLUSION_RATIO_LIMIT
from pbrlib.numerics.sums import sum_along, total
from pbrlib.numerics.types import Floats
from pbrlib.settings.minimum import Exclusion


@dataclass(frozen=True)
class RatioTest:
    """6.A.2. Figures are before YRT unless a ``yrt_credit`` is given."""

    reserves: Floats
    """The adjusted deterministic reserve in each of the 16 scenarios."""
    benefits: float
    """Their present value in the baseline scenario."""
    yrt_benefits: float = 0.0
    """The part of those that is ceded as YRT: its share of the amount at risk on each death."""

    @property
    def baseline(self) -> float:
        return float(self.reserves[BASELINE_SCENARIO - 1])

    @property
    def increase(self) -> float:
        """b - a. The YRT credit comes off both."""
        return float(np.delete(self.reserves, BASELINE_SCENARIO - 1).max()) - self.baseline

    def ratio(self, after_yrt: bool) -> float | None:
        """(b - a) / c, or None where there are no benefits."""
        c = self.benefits - self.yrt_benefits * after_yrt
        return self.increase / c if c > 1e-9 * (self.yrt_benefits + 1) else None

    def yrt_variant(self, yrt_credit: float) -> float | None:
        """6.A.2.c.i: the ratio before YRT × LPIR after ÷ LPIR before, where both are defined."""
        before = self.ratio(after_yrt=False)
        if (
            not self.yrt_benefits
            or before is None
            or self.baseline * (self.baseline - yrt_credit) <= 0
        ):
            return None
        return before * self.baseline / (self.baseline - yrt_credit)

    def passes(self, yrt_credit: float | None) -> bool:
        """With no credit given, before YRT."""

        def under(ratio: float | None) -> bool:
            return ratio is not None and ratio < EXCLUSION_RATIO_LIMIT

        if yrt_credit is None:
            return under(self.ratio(after_yrt=False))
        return under(self.ratio(after_yrt=True)) or (
            self.passes(None) and under(self.yrt_variant(yrt_credit))
        )


def given_test(election: Exclusion | None, after_reinsurance: bool) -> RatioTest | None:
    """Another system's, which has taken all reinsurance into account."""
    if election is None or (figures := election.ratio_figures) is None:
        return None
    own = figures if after_reinsurance else figures.before_reinsurance or figures
    return RatioTest(np.array(own.reserves), own.benefits)


def pooled(tests: Sequence[RatioTest]) -> RatioTest:
    """Of segments that are tested as one group, each valued at its own earned rates."""
    return RatioTest(
        sum_along(np.array([own.reserves for own in tests]), axis=0),
        total([own.benefits for own in tests]),
        total([own.yrt_benefits for own in tests]),
    )


def demonstration_passes(dr: float, net_npr: float, sr: float) -> bool:
    """6.A.3.b. ``net_npr`` is less any due and deferred premium asset."""
    return max(dr, net_npr) > sr


def net_premium_test_passes(future_net: float, future_gross: float) -> bool:
    """6.B.2.a."""
    return future_net <= future_gross


def needs_sr(election: Exclusion | None, ratio_is_low: bool, by_shortcut: bool | None) -> bool:
    """Whether the SR must be found: to be held, or for a demonstration that is made now.

    ``by_shortcut`` is the result of a demonstration that needs no SR, if one was made.
    """
    if election is None:
        return True
    if election.stochastic == "ratio_test":
        return not ratio_is_low or election.failed_this_year is not None
    return election.last_shown is None and not by_shortcut


@dataclass(frozen=True)
class StochasticTests:
    """6.A.1.a, before any phase-in."""

    election: Exclusion | None
    ratio_is_low: bool
    by_sr: bool | None
    """The demonstration of 6.A.3.b.i. None where the SR was not found."""
    by_shortcut: bool | None = None
    """That of 6.A.3.b.ii or iii, where one is elected and made now."""

    @property
    def demonstrated(self) -> bool | None:
        """By the method that is elected."""
        return self.by_sr if self.by_shortcut is None else self.by_shortcut

    @property
    def ratio_barred(self) -> bool:
        """6.A.2.d: a low ratio is of no use once another test has failed on this year's data."""
        own = self.election
        declared = own is not None and own.failed_this_year is not None
        adverse = own and own.demonstration == "adverse_scenarios" and self.by_shortcut is False
        return self.ratio_is_low and bool(declared or adverse or self.by_sr is False)

    @property
    def ratio_passes(self) -> bool:
        return self.ratio_is_low and not self.ratio_barred

    @property
    def excluded(self) -> bool:
        """Whether the test on which the company relies is passed."""
        if self.election is None:
            return False
        if self.election.stochastic == "ratio_test":
            return self.ratio_passes
        return self.election.last_shown is not None or bool(self.demonstrated)

    @property
    def any_passes(self) -> bool:
        """Whether or not the company relies on it."""
        return self.excluded or self.ratio_passes or bool(self.by_sr)


def deterministic_test_passes(
    category: Category, election: Exclusion | None, sr_excluded: bool, premiums_pass: bool | None
) -> bool:
    """6.B. An SR or a material guarantee fails it, whatever the net premiums (6.B.1.a)."""
    guaranteed = category.has_guarantee and not (election and election.non_material_guarantee)
    certified = election is not None and election.conversions_certified is not None
    return sr_excluded and not guaranteed and bool(premiums_pass or certified)
