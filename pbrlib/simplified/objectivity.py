"""The four measures of assumption objectivity (SOA report, Section 4.2). None means not defined."""

from dataclasses import dataclass

AE_YEARS = 3


@dataclass(frozen=True)
class Objectivity:
    ae_ratios: dict[str, float | None]
    """Measure 1: anticipated ÷ central estimate, for each material assumption."""
    margin_impact: float
    """Measure 2."""
    pct_statutory_margin_impact: float | None
    """Measure 3, as a fraction."""
    pct_aggregate_margin_impact: float | None
    """Measure 4, as a fraction."""
    anticipated_reserve: float
    central_estimate_reserve: float
    statutory_margin: float
    aggregate_margin: float
    statutory_reserve_excess: float


def share(part: float, whole: float) -> float | None:
    return part / whole + 0.0 if whole else None


def objectivity(
    ae_ratios: dict[str, float | None],
    *,
    anticipated: float,
    central: float,
    statutory: float,
    aggregate_margin: float,
) -> Objectivity:
    impact, statutory_margin = anticipated - central, statutory - anticipated
    return Objectivity(
        ae_ratios=ae_ratios,
        margin_impact=impact,
        pct_statutory_margin_impact=share(impact, statutory_margin),
        pct_aggregate_margin_impact=share(impact, aggregate_margin),
        anticipated_reserve=anticipated,
        central_estimate_reserve=central,
        statutory_margin=statutory_margin,
        aggregate_margin=aggregate_margin,
        statutory_reserve_excess=statutory - central - aggregate_margin,
    )
