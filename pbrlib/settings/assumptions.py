"""The experience study, and the actuary's elections for mortality, lapses and expenses."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, field_validator, model_validator

from pbrlib.manual.mortality import CredibilityMethod, IndustryTable
from pbrlib.settings.base import Fraction, InterestRate, Multiple, Percentile, Section
from pbrlib.settings.rates import MaleShare

Anticipated = Literal["company", "central", "industry"]


class Study(Section):
    start: date
    """The first day of exposure."""
    end: date
    """The last day of exposure."""
    anniversary_lapse_in_prior_year: bool = True
    """A lapse dated on an anniversary belongs to the policy year just ended."""
    confidence: Percentile = 0.95
    """The coverage of the intervals around A/E ratios."""

    @model_validator(mode="after")
    def _in_order(self) -> "Study":
        if self.end < self.start:
            raise ValueError(f"the study ends ({self.end}) before it starts ({self.start})")
        return self


class ModifiedTable(Section):
    """A modified industry basic table (9.C.3.b). No rate is taken below the basic table's."""

    rates: str | None = None
    """The table set that is multiplied. Null is the basic table."""
    multiples: Annotated[tuple[Multiple, ...], Field(min_length=1)] = (1.0,)
    """By policy year. The last holds for later years."""

    @model_validator(mode="after")
    def _modifies(self) -> "ModifiedTable":
        if self.rates is None and min(self.multiples) < 1:
            raise ValueError("a multiple under 1 would lower the basic table (9.C.3.b)")
        if self.rates is None and max(self.multiples) == 1:
            raise ValueError("give rates, or multiples above 1")
        return self


class MortalityGroup(Section):
    """The industry table of the plans with this mortality_group, where it is not the company's."""

    industry_table: IndustryTable | None = None
    """With the next, as under mortality."""
    industry_rates: str | None = None
    modified: ModifiedTable | None = None
    additional_margin: Fraction | None = None
    """In place of the company's."""


class Mortality(Section):
    industry_table: IndustryTable = "2015_vbt"
    """Selects the prescribed margins and the date from which the table is improved."""
    industry_rates: str | None = None
    """A table set to use in place of that table's built-in rates, such as its RR forms."""
    unisex_male_share: MaleShare | None = None
    """For lives of sex U: the blend of the 2017 CSO, the industry table and improvement."""
    credibility_method: CredibilityMethod
    """By amount (9.C.5)."""
    aggregate_by: tuple[Literal["sex", "smoker", "risk_class"], ...] = ()
    """Segments pool their experience unless they differ in one of these (9.C.2.d)."""
    aggregation: Literal["subdivide", "credibility_weighted"] = "subdivide"
    """How a pool's experience reaches its segments: 9.C.2.d.vi.a or b."""
    class_relativities: dict[str, Multiple] = Field(default_factory=dict)
    """Each risk class's mortality relative to the others, before deaths are conserved."""
    anticipated: Anticipated = "company"
    """The rates that the actuary anticipates (9.C.4)."""
    anticipated_multiple: Multiple = 1.0
    """An adjustment to those rates."""
    improve_company_rates: bool = True
    """Improve company rates from the centre of the data to the valuation date (9.C.2.h)."""
    future_improvement: Fraction = 1.0
    """The share of the future improvement scale that the company anticipates (9.C.7.f)."""
    additional_margin: Fraction = 0.0
    """Added to the prescribed margins (9.C.6.d)."""
    last_company_year: int | None = Field(default=None, ge=0)
    """E of 9.C.7.b.iv. Null takes the latest that is permitted."""
    last_graded_year: int | None = Field(default=None, ge=0)
    """G of 9.C.7.b.iv. Null takes the latest that is permitted."""
    industry_test_interest: InterestRate = 0.04
    """The discount rate for the test of 9.C.3.h."""
    groups: dict[str, MortalityGroup] = Field(default_factory=dict)
    """By mortality_group, for such business as simplified issue."""

    @property
    def industry_set(self) -> str:
        return self.industry_rates or self.industry_table

    def basic_set(self, group: str) -> str:
        own = self.groups.get(group, MortalityGroup())
        return own.industry_rates or own.industry_table or self.industry_set

    def modified(self, group: str) -> ModifiedTable | None:
        return self.groups[group].modified if group in self.groups else None

    def sets_of(self, group: str) -> dict[str, str]:
        """The table sets from which a group's industry table is made, each with its setting."""
        basic, modified = self.basic_set(group), self.modified(group)
        own = f"mortality.groups.{group}"
        found = {basic: f"{'mortality' if basic == self.industry_set else own}.industry_rates"}
        return found | (
            {modified.rates: f"{own}.modified.rates"} if modified and modified.rates else {}
        )

    def of(self, group: str) -> "Mortality":
        """As they stand for one mortality group."""
        if not (own := self.groups.get(group)):
            return self
        changes = own.model_dump(include={"industry_table", "additional_margin"}, exclude_none=True)
        rates = f"{group} (modified)" if own.modified else self.basic_set(group)
        return self.model_copy(update=changes | {"industry_rates": rates, "groups": {}})

    @property
    def industry_sets(self) -> set[str]:
        """Those from which the company's industry table and every group's are made."""
        return {self.industry_set}.union(*map(self.sets_of, self.groups))


class ShockCurve(Section):
    """Lapses in the last level year: ceiling / (1 + (midpoint / jump) ^ steepness)."""

    ceiling: Annotated[Fraction, Field(gt=0, le=0.99)]
    midpoint: float = Field(gt=0)
    """The premium jump, as a ratio, at which lapses reach half the ceiling."""
    steepness: float = Field(gt=0, le=20)


class Lapse(Section):
    bands: tuple[int, ...] = (1, 2, 6, 11, 21)
    """The first policy year of each duration band."""
    anticipated: Anticipated = "central"
    """The rates that the actuary anticipates (9.A.6.a). A band with no lapses takes the industry's."""
    anticipated_multiple: Multiple = 1.0
    """An adjustment to those rates."""
    margin_percentile: Percentile = 0.95
    """The point of a band's distribution at which its margin is set."""
    least_margin: Fraction = 0.05
    """As a share of the anticipated rate."""
    greatest_margin: Annotated[Fraction, Field(le=0.9)] = 0.5
    """Also the margin of a band with no experience (9.D.3.a)."""
    shock: ShockCurve | None = None
    """The shock lapse, where it is not fitted from files.post_level_lapses."""
    shock_margin: Annotated[Fraction, Field(le=0.9)] = 0.25
    """The proportional margin on the odds of the shock lapse."""
    selective_share: Fraction = 0.65
    """The share of shock lapses who are as healthy as newly selected lives."""
    term_to_100_table: str | None = None
    """The table set of the CIA's Term-to-100 lapse rates, for ULSG (9.D.5)."""
    substantial_lapses: int = Field(default=50, ge=1)
    """ULSG experience is substantially credible to the last policy year with this many lapses."""
    minimal_cash_value: Annotated[Fraction, Field(le=0.2)] = 0.01
    """The share of face amount up to which a ULSG cash value is minimal."""
    industry_source: str = Field(min_length=1)
    """Where the industry rates come from. Begin with "stand-in" if they are not real."""

    @field_validator("bands")
    @classmethod
    def _rising_from_one(cls, bands: tuple[int, ...]) -> tuple[int, ...]:
        if not bands or bands[0] != 1 or any(a >= b for a, b in pairwise(bands)):
            raise ValueError("must start at 1 and rise")
        return bands

    @model_validator(mode="after")
    def _margins_in_order(self) -> "Lapse":
        if self.least_margin > self.greatest_margin:
            raise ValueError("least_margin is above greatest_margin")
        return self


class Expenses(Section):
    inflation: InterestRate
    """A year, on expenses stated in dollars (9.E.1.e)."""
    margin: Fraction
    """The proportional margin on expenses stated in dollars (9.E.2)."""
    inflation_margin: InterestRate = 0.0
    """Added to inflation on the prudent basis."""
    stand_in: bool = False
    """The plans' expenses are not the company's own. Every report says so."""
