"""From the company's experience to all of its assumptions."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pbrlib.assumptions.basis import RatesByLife
from pbrlib.assumptions.lapse import LapseAssumption, industry_lapse_set, lapse_assumption
from pbrlib.assumptions.mortality import LIFE, MortalityAssumption, mortality_assumption
from pbrlib.assumptions.post_level import fit_shock_curve
from pbrlib.assumptions.risk_register import Evidence, RiskRegister, risk_register
from pbrlib.assumptions.segments import improved_cells, mortality_segments, with_segments
from pbrlib.experience.company import (
    LAPSE_KEYS,
    MORTALITY_KEYS,
    lapse_cells,
    mortality_cells,
    no_cells,
)
from pbrlib.experience.study import period_notices
from pbrlib.frames.contract_rates import death_rates
from pbrlib.frames.lives import optional, single_lives
from pbrlib.frames.market import by_sex_and_age
from pbrlib.frames.policies import completed_years, counts
from pbrlib.frames.rates import Tables
from pbrlib.inputs.tabular.fields import Table
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.settings.assumptions import ShockCurve
from pbrlib.settings.model import Settings


@dataclass(frozen=True)
class Studies:
    deaths: pd.DataFrame
    """Cells, with expected deaths on the industry table improved to their dates."""
    lapses: pd.DataFrame


@dataclass(frozen=True)
class Derived:
    mortality: MortalityAssumption
    lapse: LapseAssumption
    shock_curve: ShockCurve | None
    shock_fit: pd.DataFrame
    risks: RiskRegister

    @property
    def notices(self) -> list[str]:
        return self.mortality.notices + self.lapse.notices + self.risks.notices


def _deaths(
    source: Table, tables: Tables, scale: Floats, settings: Settings
) -> tuple[pd.DataFrame, list[str]]:
    """A group that has its own industry table is studied against that."""
    mortality, plans, study = settings.mortality, settings.plans, settings.study
    groups = with_segments(source.frame, plans)["mortality_group"]
    parts, notices = [], []
    for name, lives in source.frame.groupby(groups.where(groups.isin(mortality.groups), "")):
        own = mortality.of(str(name))
        cells, found = mortality_cells(
            replace(source, frame=lives), plans, study, tables[own.industry_set]
        )
        parts.append(improved_cells(cells, study, own, scale))
        notices += found
    return pd.concat(parts, ignore_index=True), list(dict.fromkeys(notices))


def company_studies(
    source: Table | None, tables: Tables, improvement: pd.DataFrame, settings: Settings
) -> tuple[Studies, list[str]]:
    plans, study, scale = settings.plans, settings.study, by_sex_and_age(improvement, "rate")
    if source is None or not len(source.frame):
        deaths = improved_cells(no_cells(MORTALITY_KEYS), study, settings.mortality, scale)
        notice = "There is no company experience, so mortality and lapses are the industry's."
        return Studies(deaths, no_cells(LAPSE_KEYS)), [notice]
    deaths, notices = _deaths(source, tables, scale, settings)
    lapses = lapse_cells(source, plans, study, {n: industry_lapse_set(p) for n, p in plans.items()})
    return Studies(deaths, lapses), notices + (period_notices(study, deaths) if len(deaths) else [])


def _evidence(
    studies: Studies,
    lives: pd.DataFrame,
    rates: pd.DataFrame,
    lapses: pd.DataFrame,
    settings: Settings,
) -> Evidence:
    central = RatesByLife.from_frame(rates, "central")
    row = central.lives.get_indexer(pd.MultiIndex.from_frame(lives[LIFE]))
    years = completed_years(lives, settings.valuation_date)
    this_year = central.rates[row, years]
    now = pd.MultiIndex.from_arrays([lives["plan"], years + 1])
    lapsing = lapses.set_index(["plan", "policy_year"])["central"].reindex(now, fill_value=0.0)
    studied = {
        name: (total(cells["events"]), total(cells["exposure"]))
        for name, cells in (("death", studies.deaths), ("lapse", studies.lapses))
    }
    each = counts(lives)
    rated = np.minimum(this_year * lives["mortality_rating"].to_numpy(), 1.0)
    unusual = (optional(lives, "joint", "") != "") | (optional(lives, "flat_extra", 0.0) > 0)
    if unusual.any():
        dying = death_rates(lives[unusual], central.rows)
        rated[unusual] = dying[np.arange(len(dying)), years[unusual]]
    rows = {
        name: np.flatnonzero(own)
        for name, group in settings.modeled_groups.items()
        if (own := lives["plan"].isin(group.plans)).any()
    }
    return Evidence(
        studied,
        lives["face_amount"].to_numpy(),
        rated * each,
        lapsing.to_numpy(dtype="float64") * each,
        rows,
        each,
    )


def mortality_for(
    policies: pd.DataFrame,
    deaths: pd.DataFrame,
    tables: Tables,
    improvement: pd.DataFrame,
    settings: Settings,
) -> MortalityAssumption:
    lives = with_segments(single_lives(policies), settings.plans)
    pools, segments = mortality_segments(
        with_segments(deaths, settings.plans), lives, settings.mortality, settings.study.confidence
    )
    scale, today = by_sex_and_age(improvement, "rate"), settings.valuation_date
    return mortality_assumption(pools, segments, lives, settings.mortality, tables, scale, today)


def derive_assumptions(
    studies: Studies,
    policies: pd.DataFrame,
    tables: Tables,
    improvement: pd.DataFrame,
    jump_cells: pd.DataFrame,
    settings: Settings,
) -> Derived:
    plans, confidence = settings.plans, settings.study.confidence
    mortality = mortality_for(policies, studies.deaths, tables, improvement, settings)
    curve, fit = settings.lapse.shock, jump_cells.assign(actual=np.nan, fitted=np.nan)
    if file := settings.files.post_level_lapses:
        curve, fit = fit_shock_curve(jump_cells, file.path)
    lapse = lapse_assumption(studies.lapses, plans, settings.lapse, confidence)
    return Derived(
        mortality,
        lapse,
        curve,
        fit,
        risk_register(
            settings.risks,
            _evidence(
                studies, with_segments(policies, plans), mortality.rates, lapse.rates, settings
            ),
        ),
    )
