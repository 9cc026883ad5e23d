"""What differs between the editions of VM-20 that are modelled. All else is common to them."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

EditionYear = Literal[2024, 2026]
OPERATIVE_DATE = date(2017, 1, 1)
"""Of the Valuation Manual. VM-20 applies to no earlier issue (1.A)."""
MANDATORY_DATE = date(2020, 1, 1)
"""When the three years of transition ended."""


@dataclass(frozen=True)
class Edition:
    year: EditionYear
    academy_generator_prescribed: bool
    """Appendix 1. From 2026 the NAIC's own scenario files take its place."""
    subset_needs_picker: bool
    """7.G.2.c: fewer scenarios must come from the prescribed generator's picking tool."""
    phase_in_months: int
    """2.J: over which a company may phase those scenarios in, from the edition's first day."""
    npr_mortality_test_has_margins: bool
    """3.C.1.g and 6.B.5.d."""
    exclusion_test_has_margins: bool
    """6.A.2.b.i."""
    earlier_pass_serves: bool
    """6.A.1.a.iii: an exclusion may rest on another test passed within three years."""
    company_improvement_required: bool
    """9.C.2.h."""
    ulsg_lapse_is_lower_of_own: bool
    """9.D.5: industry experience is the more conservative of Term-to-100 and the company's."""
    term_to_100_study: date
    """9.D.5: the month in which the study that it names was published."""
    alternative_blend: tuple[tuple[int, float], ...]
    """7.E.1.g: each PBR credit rating, and its share. From 2026 this is the least quality allowed."""


EDITIONS: dict[EditionYear, Edition] = {
    2024: Edition(
        year=2024,
        academy_generator_prescribed=True,
        subset_needs_picker=True,
        phase_in_months=0,
        npr_mortality_test_has_margins=False,
        exclusion_test_has_margins=False,
        earlier_pass_serves=False,
        company_improvement_required=False,
        ulsg_lapse_is_lower_of_own=False,
        term_to_100_study=date(2015, 9, 30),
        alternative_blend=((3, 0.5), (6, 0.5)),
    ),
    2026: Edition(
        year=2026,
        academy_generator_prescribed=False,
        subset_needs_picker=False,
        phase_in_months=36,
        npr_mortality_test_has_margins=True,
        exclusion_test_has_margins=True,
        earlier_pass_serves=True,
        company_improvement_required=True,
        ulsg_lapse_is_lower_of_own=True,
        term_to_100_study=date(2021, 12, 31),
        alternative_blend=((3, 0.5), (6, 0.5)),
    ),
}


def edition_for(valuation_date: date, chosen: EditionYear | None) -> Edition:
    return EDITIONS[chosen or (2026 if valuation_date.year >= 2026 else 2024)]


def phase_in_share(edition: Edition, valuation_date: date) -> float:
    """2.J: (B - A) / B, the share of the change in scenarios that is still held back."""
    elapsed = 12 * (valuation_date.year - edition.year) + valuation_date.month
    return max(edition.phase_in_months - elapsed, 0) / edition.phase_in_months
