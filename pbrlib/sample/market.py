"""The sample's real Treasury curves, its synthetic bonds, and stand-ins for the published tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pbrlib.frames.market import SEXES, SWAP_MONTHS, YIELD_COLUMNS
from pbrlib.manual.modeled import LONGEST_DEFAULT_WAL, LONGEST_WAL, WORST_RATING
from pbrlib.manual.mortality import FUTURE_IMPROVEMENT_YEARS, LAST_AGE
from pbrlib.numerics.dates import add_months, as_dates, month_number
from pbrlib.numerics.streams import uniforms

# The US Treasury's yields at each year's end, in percent.
CURVES = {
    2022: (4.42, 4.76, 4.73, 4.41, 4.22, 3.99, 3.96, 3.88, 4.14, 3.97),
    2023: (5.40, 5.26, 4.79, 4.23, 4.01, 3.84, 3.88, 3.88, 4.20, 4.03),
    2024: (4.37, 4.24, 4.16, 4.25, 4.27, 4.38, 4.48, 4.58, 4.86, 4.78),
    2025: (3.67, 3.59, 3.48, 3.47, 3.55, 3.73, 3.94, 4.18, 4.79, 4.84),
    2026: (3.60, 3.60, 3.60, 3.70, 3.80, 4.00, 4.20, 4.40, 4.90, 4.90),
}
MADE_UP_CURVE = 2026
"""That year's is a stand-in."""
MEAN_REVERSION_POINTS = {2022: 0.03, 2023: 0.0325, 2024: 0.0375, 2025: 0.04}
# The month of the valuation's year that each stand-in table stands for.
AS_OF = {
    "spreads": "12",
    "default_costs": "06",
    "historical_improvement": "09",
    "future_improvement": "09",
}

# Made-up ten-year figures in basis points: for PBR credit ratings 1 to 10, and then to 21.
_BELOW_GRADE = np.arange(1, WORST_RATING - 9)
_DEFAULT_COST = np.array(
    [0.5, 1, 2, 5, 9, 14, 20, 30, 43, 70, *(70 + 15 * _BELOW_GRADE * (_BELOW_GRADE + 2))]
)
_CURRENT_SPREAD = np.array([45, 52, 60, 66, 73, 80, 90, 100, 110, 150, *(150 + 60 * _BELOW_GRADE)])
_LONG_TERM_SPREAD = np.array(
    [65, 75, 85, 95, 105, 115, 135, 155, 175, 240, *(240 + 90 * _BELOW_GRADE)]
)
_NOT_THE_NAICS = "Stand-in: made up, not the NAIC's"
_NOT_THE_SOAS = "Stand-in: made up, not the SOA's"
_BONDS, _BOUGHT_A_YEAR = 72, 8
# Made-up coupons before spread, for purchases in 2017 to 2026.
_BASE_COUPON = np.array([2.4, 2.9, 2.2, 1.0, 1.5, 3.0, 4.0, 4.2, 4.3, 4.3])


def treasury_rows(curves: Mapping[int, tuple[float, ...]]) -> pd.DataFrame:
    rows = [(f"{year}-12-31", *np.round(np.array(c) / 100, 6)) for year, c in curves.items()]
    return pd.DataFrame(rows, columns=["date", *YIELD_COLUMNS])


def treasury(year: int) -> pd.DataFrame:
    rows = treasury_rows({y: curve for y, curve in CURVES.items() if y <= year})
    if year == MADE_UP_CURVE:
        rows["source"] = [
            *["US Treasury"] * (len(rows) - 1),
            "Stand-in: made up, not the Treasury's",
        ]
    return rows


def _grid(**axes: range | tuple[str, ...]) -> pd.DataFrame:
    return pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)


def spreads() -> pd.DataFrame:
    grid = _grid(rating=range(1, WORST_RATING + 1), wal=range(1, LONGEST_WAL + 1))
    by_term = 0.5 + 0.05 * grid["wal"].clip(upper=10) + 0.01 * (grid["wal"] - 10).clip(lower=0)
    return grid.assign(
        current_bp=(_CURRENT_SPREAD[grid["rating"] - 1] * by_term).round(2),
        long_term_bp=(_LONG_TERM_SPREAD[grid["rating"] - 1] * by_term).round(2),
        source=_NOT_THE_NAICS,
    )


def swap_spreads() -> pd.DataFrame:
    years = np.array(SWAP_MONTHS) / 12
    return pd.DataFrame({
        "years": years,
        "current_bp": np.round(-5 - 25 * years / (years + 2) - 1.5 * years, 2),
        "long_term_bp": np.round(5 - 20 * years / (years + 2) - years, 2),
        "source": _NOT_THE_NAICS,
    })  # fmt: skip


def default_costs() -> pd.DataFrame:
    grid = _grid(rating=range(1, WORST_RATING + 1), wal=range(1, LONGEST_DEFAULT_WAL + 1))
    cost = _DEFAULT_COST[grid["rating"] - 1] * (0.4 + 0.06 * grid["wal"])
    return grid.assign(
        baseline_bp=cost.round(2), margin_bp=(0.4 * cost).round(2), source=_NOT_THE_NAICS
    )


def historical_improvement() -> pd.DataFrame:
    grid = _grid(sex=SEXES[:2], attained_age=range(LAST_AGE + 1))
    rate = np.where(grid["sex"] == "M", 0.008, 0.006) * ((100 - grid["attained_age"]) / 20).clip(
        0, 1
    )
    return grid.assign(rate=rate.round(6), source=_NOT_THE_SOAS)


def future_improvement() -> pd.DataFrame:
    grid = historical_improvement().merge(
        _grid(projection_year=range(1, FUTURE_IMPROVEMENT_YEARS + 1)), how="cross"
    )
    rate = grid["rate"] * ((FUTURE_IMPROVEMENT_YEARS + 1 - grid["projection_year"]) / 10).clip(
        upper=1
    )
    keys = grid[["sex", "attained_age", "projection_year"]]
    return keys.assign(unloaded=rate.round(6), loaded=(0.75 * rate).round(6), source=_NOT_THE_SOAS)


def term_to_100_lapses() -> pd.DataFrame:
    """A stand-in: made up, not the Canadian Institute of Actuaries'."""
    rates = [
        0.05,
        0.04,
        0.03,
        0.025,
        0.02,
        0.017,
        0.014,
        0.012,
        0.01,
        0.009,
        0.008,
        0.007,
        0.006,
        0.005,
    ]
    return pd.DataFrame(
        {
            "policy_year": range(1, len(rates) + 1),
            "rate": rates,
            "source": "Stand-in: made up, not the CIA's",
        }
    )


def bonds(seed: int, year: int, dollars: float) -> pd.DataFrame:
    """Those held at the year's end. The same bonds pass from year to year."""
    count = _BOUGHT_A_YEAR * len(_BASE_COUPON)
    draws = uniforms(seed, "sample/bonds", range(5), count)
    bought_month = np.arange(count) * 12 // _BOUGHT_A_YEAR
    bought = add_months(as_dates("2017-01-15"), bought_month)
    term = np.array([5, 7, 10, 10, 20, 20, 30])[(draws[0] * 7).astype(np.int64)]
    rating = 2 + (draws[1] * 8).astype(np.int64)
    matures = add_months(bought, 12 * term)
    today = as_dates(f"{year}-12-31")
    par = np.maximum(
        np.round(dollars / _BONDS * (0.5 + draws[2]) * (0.4 + bought_month / 90), -3), 1000
    )
    left = (month_number(matures) - month_number(today)) / (12 * term)
    coupon = _BASE_COUPON[bought_month // 12] + _LONG_TERM_SPREAD[rating - 1] / 100
    held = pd.DataFrame({
        "asset_id": [f"SYN-BOND-{i:03d}" for i in range(1, count + 1)],
        "book_value": np.round(par * (1 + 0.06 * (draws[3] - 0.5) * left), 2),
        "par": par,
        "coupon": np.round(np.round(coupon * 8) / 800, 6),
        "maturity_date": matures,
        "rating": rating,
        "spread_bp": np.round(_CURRENT_SPREAD[rating - 1] * (0.8 + 0.4 * draws[4])),
    })  # fmt: skip
    return held[(bought <= today) & (matures > today)]
