"""The sample's synthetic policies. Each one's whole life is drawn once, so year-ends agree."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pbrlib.assumptions.improvement import improvement_factor, start_of
from pbrlib.assumptions.lapse import industry_lapse
from pbrlib.frames.market import sex_index
from pbrlib.frames.policies import level_years, per_plan
from pbrlib.frames.rates import TableSet
from pbrlib.manual.mortality import TABLE_DATE
from pbrlib.numerics.dates import DAY, add_months, as_dates, days_between, month_number
from pbrlib.numerics.streams import uniforms
from pbrlib.numerics.types import Dates, Floats
from pbrlib.settings.plans import Plan

TRUE_MORTALITY_RATIO = 0.95
"""To the 2015 VBT, improved by the sample's stand-in scale."""
TRUE_LAPSE_RATIO = 0.90
"""To the plans' industry rates."""

# Each plan's share of sales, its issue ages, and the multiple on its face amounts.
_SALES = {
    "TERM10": (0.15, 25, 65, 1.0),
    "TERM20": (0.30, 25, 60, 1.0),
    "TERM30": (0.15, 25, 50, 1.0),
    "ULSG": (0.12, 45, 70, 1.0),
    "PARWL": (0.14, 25, 55, 0.5),
    "ACCUL": (0.14, 25, 60, 0.5),
}
_FACE_AMOUNTS = np.array([100, 100, 150, 250, 250, 250, 300, 500, 500, 500, 750, 1000]) * 1000.0
_SHOCK_LAPSE, _POST_LEVEL_MORTALITY = 0.7, 2.0
_YEARS_FOLLOWED = 27
_NEVER = np.datetime64("2200-01-01")


def _pick(shares: Floats, draws: Floats) -> np.ndarray:
    return np.minimum(np.searchsorted(np.cumsum(shares), draws), len(shares) - 1)


def _when(issued: Dates, rates: Floats, draws: Floats) -> Dates:
    """The date of a decrement with these annual rates, spread evenly within each policy year."""
    alive = np.cumprod(np.hstack([np.ones((len(rates), 1)), 1 - rates]), axis=1)
    year = (alive[:, 1:] > draws[:, None]).sum(axis=1)
    row, at = np.arange(len(rates)), np.minimum(year, _YEARS_FOLLOWED - 1)
    share = (alive[row, at] - draws) / (alive[row, at] - alive[row, at + 1])
    begins = add_months(issued, 12 * at)
    days = np.floor(np.minimum(share, 1) * days_between(begins, add_months(issued, 12 * at + 12)))
    return np.where(year < _YEARS_FOLLOWED, begins + days.astype(np.int64) * DAY, _NEVER)


def _sales(draws: Floats, first: str, last: str, plans: Mapping[str, Plan]) -> pd.DataFrame:
    share, youngest, oldest, size = np.array(list(_SALES.values())).T
    plan = _pick(share, draws[0])
    names = np.array(list(_SALES))[plan]
    days = (draws[1] * (days_between(as_dates(first), as_dates(last)) + 1)).astype(np.int64)
    return pd.DataFrame({
        "plan": names,
        "issue_date": as_dates(first) + days * DAY,
        "issue_age": (youngest[plan] + draws[2] * (oldest - youngest + 1)[plan]).astype(np.int64),
        "sex": np.where(draws[3] < 0.58, "M", "F"),
        "smoker": np.where(draws[4] < 0.88, "NS", "SM"),
        "face_amount": size[plan] * _FACE_AMOUNTS[(draws[5] * len(_FACE_AMOUNTS)).astype(np.int64)],
        "age_basis": [plans[name].age_basis for name in names],
    })  # fmt: skip


def policies(
    seed: int,
    block: str,
    count: int,
    issue_dates: tuple[str, str],
    plans: Mapping[str, Plan],
    industry: TableSet,
    scale: Floats,
) -> pd.DataFrame:
    """Policies with how and when each ends. A longer list starts with a shorter one's."""
    draws = uniforms(seed, f"sample/{block}", range(12), count)
    lives = _sales(draws, *issue_dates, plans)
    issued, year = as_dates(lives["issue_date"]), np.arange(_YEARS_FOLLOWED)
    level = level_years(lives, plans)
    time = (
        1970 + (month_number(issued)[:, None] + 6.5) / 12 + year - start_of(TABLE_DATE["2015_vbt"])
    )
    age = lives["issue_age"].to_numpy()
    table = industry.stacked()[industry.positions(lives), age, :_YEARS_FOLLOWED]
    q = (
        TRUE_MORTALITY_RATIO
        * table
        * improvement_factor(scale, sex_index(lives)[:, None], age[:, None] + year, time)
    )
    death = _when(issued, np.where(year < level[:, None], q, _POST_LEVEL_MORTALITY * q), draws[6])
    by_plan = np.array([industry_lapse(plan)[:_YEARS_FOLLOWED] for plan in plans.values()])
    position = per_plan(lives, {name: i for i, name in enumerate(plans)})
    lapse = _when(issued, TRUE_LAPSE_RATIO * by_plan[position], draws[7])
    lapse = np.minimum(
        lapse, np.where(draws[8] < _SHOCK_LAPSE, add_months(issued, 12 * level), _NEVER)
    )
    return lives.assign(
        policy_id=[f"SYN-{block}{i:07d}" for i in range(1, count + 1)],
        premium_mode=np.array([1, 1, 1, 1, 1, 2, 4, 12, 12, 12])[(draws[9] * 10).astype(np.int64)],
        choice=draws[10],
        borrowing=draws[11],
        status=np.where(death <= lapse, "death", "lapse"),
        termination_date=np.minimum(death, lapse),
    )
