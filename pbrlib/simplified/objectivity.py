"""The four measures of assumption objectivity (SOA report, Section 4.2). None means not defined."""

from dataclasses import dataclass

import pandas as pd

AE_YEARS = 3


@dataclass(frozen=True)
class Objectivity:
    ae_ratios: dict[str, float | None]
    """Measure 1: anticipated ÷ central estimate, for each material assumption, by projection."""
    study_ae_ratios: dict[str, float | None]
    """The same from the experience study."""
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


def studied_ratios(studies: pd.DataFrame) -> dict[str, float | None]:
    """4.2.1, the first route: A/E on the central estimate ÷ A/E on the anticipated basis."""
    ratios = {}
    for row in studies.to_dict("records"):
        on_central = share(row["actual"], row["expected_central"])
        on_anticipated = share(row["actual"], row["expected_anticipated"])
        ratios[row["assumption"]] = (
            on_central / on_anticipated if on_central and on_anticipated else None
        )
    return ratios


def objectivity(
    ae_ratios: dict[str, float | None],
    study_ae_ratios: dict[str, float | None],
    *,
    anticipated: float,
    central: float,
    statutory: float,
    aggregate_margin: float,
) -> Objectivity:
    impact, statutory_margin = anticipated - central, statutory - anticipated
    return Objectivity(
        ae_ratios=ae_ratios,
        study_ae_ratios=study_ae_ratios,
        margin_impact=impact,
        pct_statutory_margin_impact=share(impact, statutory_margin),
        pct_aggregate_margin_impact=share(impact, aggregate_margin),
        anticipated_reserve=anticipated,
        central_estimate_reserve=central,
        statutory_margin=statutory_margin,
        aggregate_margin=aggregate_margin,
        statutory_reserve_excess=statutory - central - aggregate_margin,
    )
