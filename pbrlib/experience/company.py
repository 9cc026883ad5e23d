"""The company's own studies, in the cells from which its assumptions are set."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pbrlib.experience.cells import EXPECTED, OBSERVED, summed
from pbrlib.experience.credibility import with_measures
from pbrlib.experience.scope import blank_cells, without_unknown
from pbrlib.experience.study import study_cells
from pbrlib.frames.policies import level_years
from pbrlib.frames.rates import TableSet
from pbrlib.inputs.experience import IS_ANB
from pbrlib.inputs.tabular.fields import Table
from pbrlib.settings.assumptions import Study
from pbrlib.settings.plans import Plan

_TYPES = {
    **dict.fromkeys(["plan", "sex", "smoker", "risk_class"], "str"),
    "rider": "bool",
    **dict.fromkeys(["attained_age", "policy_year", "calendar_year"], "int64"),
}
MORTALITY_KEYS = list(_TYPES)
LAPSE_KEYS = ["plan", "policy_year", "calendar_year"]


def no_cells(keys: list[str]) -> pd.DataFrame:
    types = {key: _TYPES[key] for key in keys} | dict.fromkeys(OBSERVED + EXPECTED, "float64")
    return pd.DataFrame(columns=list(types)).astype(types)


def mortality_cells(
    source: Table, plans: Mapping[str, Plan], study: Study, industry: TableSet
) -> tuple[pd.DataFrame, list[str]]:
    """Without post-level years, whose deterioration is modelled separately (9.C.2.f)."""
    source, notes = without_unknown(source, MORTALITY_KEYS, industry)
    lives = source.frame.assign(rider=source.frame.get("segment", 1) > 1)
    if IS_ANB in lives:
        own = lives[IS_ANB].map({0.0: "ALB", 1.0: "ANB"}).fillna(lives["age_basis"]).astype("str")
        if differing := int((own != lives["age_basis"]).sum()):
            notes.append(
                f"{source.file}: {differing:,} records are on another age basis than their plan, "
                "and are studied on their own."
            )
        lives["age_basis"] = own
    if "lapses" in lives and lives["lapses"].notna().any():
        notes += blank_cells(source, "lapses")
    marked = replace(source, frame=lives)
    cells, found = study_cells(marked, study, "death", MORTALITY_KEYS, industry)
    notes += found
    return cells[cells["policy_year"] <= level_years(cells, plans)].reset_index(drop=True), notes


def _shock_years(plan: Plan, study: Study) -> list[int]:
    if not plan.renewal_lapse:
        return []
    return [plan.level_period] + [plan.level_period + 1] * (
        not study.anniversary_lapse_in_prior_year
    )


def lapse_cells(
    source: Table, plans: Mapping[str, Plan], study: Study, industry: Mapping[str, TableSet]
) -> pd.DataFrame:
    """Against each plan's industry rates, without the year that holds its shock lapse."""
    parts = [no_cells(LAPSE_KEYS)]
    for name, lives in source.frame.groupby("plan"):
        cells, _ = study_cells(
            replace(source, frame=lives), study, "lapse", LAPSE_KEYS, industry[str(name)]
        )
        parts.append(cells[~cells["policy_year"].isin(_shock_years(plans[str(name)], study))])
    return pd.concat(parts, ignore_index=True)


def by_dimension(cells: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """The study in total and by each of its columns in turn, for a person to read."""
    if "attained_age" in cells:
        decade = cells["attained_age"] // 10 * 10
        cells = cells.assign(attained_age=decade).drop(columns="rider")
    parts = [with_measures(summed(cells, []), confidence).assign(dimension="all", level="all")]
    for key in cells.columns.intersection(MORTALITY_KEYS):
        part = with_measures(summed(cells, [key]), confidence)
        level = [f"{v} to {v + 9}" if key == "attained_age" else str(v) for v in part[key]]
        if np.any(part[key] != ""):
            parts.append(part.drop(columns=key).assign(dimension=key, level=level))
    return pd.concat(parts).set_index(["dimension", "level"]).reset_index()
