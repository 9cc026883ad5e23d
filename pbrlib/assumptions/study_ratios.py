"""The company's studies against its own assumptions (SOA report, 4.2.1, the first route)."""

from collections.abc import Mapping

import pandas as pd

from pbrlib.assumptions.mortality import MortalityAssumption
from pbrlib.assumptions.segments import SEGMENT, with_segments
from pbrlib.numerics.sums import total
from pbrlib.settings.assumptions import Mortality
from pbrlib.settings.groups import Group
from pbrlib.settings.plans import Plan

_SUMS = ["actual", "expected_anticipated", "expected_central"]


def _mortality_ratios(mortality: MortalityAssumption, settings: Mortality) -> pd.DataFrame:
    """Each segment's two bases, as multiples of the industry table."""
    segments = mortality.segments.merge(mortality.pools[["pool", "credibility"]], on="pool")
    z = segments["credibility"]
    company = segments["company_ratio"].where(z > 0, 1.0)
    central = z * company + 1 - z
    chosen = {"company": company, "central": central, "industry": 0 * z + 1}[settings.anticipated]
    return segments[SEGMENT].assign(
        anticipated=settings.anticipated_multiple * chosen, central=central
    )


def study_ratios(
    deaths: pd.DataFrame,
    lapses: pd.DataFrame,
    mortality: MortalityAssumption,
    lapse_rates: pd.DataFrame,
    plans: Mapping[str, Plan],
    settings: Mortality,
    groups: Mapping[str, Group],
) -> pd.DataFrame:
    """By modeled group and assumption: the amount that ended, and what each basis expected to."""
    industry = lapse_rates["industry"].where(lapse_rates["industry"] > 0, 1.0)
    lapse_ratios = lapse_rates[["plan", "policy_year"]].assign(
        **{basis: lapse_rates[basis] / industry for basis in ("anticipated", "central")}
    )
    studies = {
        "mortality": with_segments(deaths, plans).merge(_mortality_ratios(mortality, settings)),
        "lapse": lapses.merge(lapse_ratios),
    }
    rows = []
    for name in sorted(name for name, group in groups.items() if group.plans):
        for assumption, cells in studies.items():
            own = cells[cells["plan"].isin(groups[name].plans)]
            expected = (total(own["expected_amount"] * own[b]) for b in ("anticipated", "central"))
            rows.append((name, assumption, total(own["event_amount"]), *expected))
    return pd.DataFrame(rows, columns=["product", "assumption", *_SUMS])
