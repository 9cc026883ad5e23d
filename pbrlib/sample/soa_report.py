"""Synthetic policies and experience on the basis of the SOA's report (Appendix A)."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from pbrlib.assumptions.lapse import industry_lapse
from pbrlib.frames.policies import level_years
from pbrlib.frames.rates import Tables
from pbrlib.inputs.rate_tables.built_in import BUILT_IN_SETS
from pbrlib.inputs.rate_tables.rate_sets import load_set
from pbrlib.numerics.dates import add_months, as_dates
from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.types import Floats, Ints
from pbrlib.sample import market
from pbrlib.sample.pricing import priced
from pbrlib.settings.plans import Plan

YEAR = 2016
_CURVE = (0.51, 0.62, 0.85, 1.20, 1.47, 1.93, 2.25, 2.45, 2.79, 3.06)
# Projection Scale G for men is from 1.25% to 2% a year at the ages of most claims.
_IMPROVEMENT = 0.015

# Plan, issue age, face amount and premium. A term premium is the middle of the report's range.
# The report's ULSG premiums do not follow from its terms, so those of universal life are solved.
_CELLS = (
    ("TERM10", 35, 500_000, 325.0),
    ("TERM20", 35, 500_000, 435.0),
    ("TERM30", 35, 500_000, 585.0),
    ("TERM10", 55, 500_000, 962.5),
    ("TERM20", 55, 500_000, 1780.0),
    ("ULSG", 50, 1_000_000, None),
    ("ULSG", 70, 1_000_000, None),
    ("PARWL", 35, 250_000, 3200.0),
    ("PARWL", 45, 250_000, 4800.0),
    ("ACCUL", 35, 250_000, None),
    ("ACCUL", 55, 250_000, None),
)
_EXPOSURE = 40_000.0
"""Years in each cell of the study: enough for the company's own rates to be fully credible."""


def _policies(plans: Mapping[str, Plan], tables: Tables) -> Iterator[pd.DataFrame]:
    """Sixty of each cell. The report gives no issue dates, but prices term for issues around 2012."""
    for name, age, face, premium in _CELLS:
        plan, order = plans[name], np.arange(60)
        first, months = ("2010-01-01", order) if plan.renewal_lapse else ("2014-01-01", order % 24)
        lives = pd.DataFrame({
            "policy_id": [f"SYN-{name}-{age}-{i + 1:02d}" for i in order],
            "plan": name,
            "issue_date": add_months(as_dates(first), months),
            "issue_age": age,
            "sex": "M",
            "smoker": "NS",
            "age_basis": plan.age_basis,
            "face_amount": float(face),
            "premium_mode": 1,
        })  # fmt: skip
        if premium is None:
            yield priced(lives.assign(choice=1.0, borrowing=1.0), plan, tables, YEAR)
        else:
            yield lives.assign(annual_premium=premium)


def _mortality_ratio(plan: str, ages: Ints) -> Floats:
    """To the 2008 VBT, at the valuation date."""
    if plan == "PARWL":
        return np.asarray(0.7 + 0.01 * np.clip(ages - 60, 0, 30))
    if plan == "ACCUL":
        return np.ones(len(ages))
    years = np.full(len(ages), YEAR - (2003 if plan.startswith("TERM") else 2014))
    return 0.6 * power_each(1 - _IMPROVEMENT, years)


def _experience(plans: Mapping[str, Plan], tables: Tables) -> Iterator[pd.DataFrame]:
    """Cells in which exactly what the report assumes has happened."""
    for name, age, face, _ in _CELLS:
        plan = plans[name]
        life = pd.DataFrame({"plan": [name], "issue_age": age, "sex": "M", "smoker": "NS"})
        years = np.arange(min(int(level_years(life, plans)[0]), 90 - age))
        table = tables["2008_vbt"].rows(life.assign(age_basis=plan.age_basis, risk_class=""))[0]
        q, w = (
            table[years] * _mortality_ratio(name, age + years),
            industry_lapse(plan)[years],
        )
        exposure = np.round(_EXPOSURE * np.cumprod((1 - q) * (1 - w)))
        deaths, lapses = np.round(exposure * q, 2), np.round(exposure * w, 2)
        yield life.iloc[0 * years].assign(
            policy_year=years + 1,
            calendar_year=YEAR - years % 5,
            exposure=exposure,
            exposure_amount=exposure * face,
            deaths=deaths,
            death_amount=deaths * face,
            lapses=lapses,
            lapse_amount=lapses * face,
            exposure_amount_squared=exposure * face * face,
        )


def report_frames(plans: Mapping[str, Plan]) -> dict[str, pd.DataFrame]:
    """The input files that differ from the sample company's."""
    tables = {n: load_set(n, BUILT_IN_SETS[n], Path()) for n in ("2008_vbt", "2001_cso")}
    none = "None beyond that in the experience, as in the SOA's report"
    policies = pd.concat(_policies(plans, tables), ignore_index=True)
    kept = [*policies.columns[:6], "face_amount", "annual_premium", "account_value", "shadow_value"]
    # Bonds bought in the sample's first two years, brought back two years.
    bonds = market.bonds(YEAR, 2018, 2e8)
    return {
        "inforce": policies[kept],
        "experience": pd.concat(_experience(plans, tables), ignore_index=True),
        "assets": bonds.assign(maturity_date=add_months(as_dates(bonds["maturity_date"]), -24)),
        "treasury": market.treasury_rows({YEAR: _CURVE}),
        "historical_improvement": market.historical_improvement().assign(rate=0.0, source=none),
        "future_improvement": market.future_improvement().assign(
            unloaded=0.0, loaded=0.0, source=none
        ),
    }
