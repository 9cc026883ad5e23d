"""Treasury curves, and the NAIC's and the SOA's tables, as arrays."""

from datetime import date

import numpy as np
import pandas as pd

from pbrlib.errors import InputError, Problem
from pbrlib.manual.modeled import LONGEST_WAL, WORST_RATING
from pbrlib.manual.mortality import LAST_AGE
from pbrlib.numerics.types import Floats

TENORS = ("3m", "6m", "1y", "2y", "3y", "5y", "7y", "10y", "20y", "30y")
TENOR_YEARS = (0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0)
YIELD_COLUMNS = tuple(f"ust_{tenor}" for tenor in TENORS)
SWAP_MONTHS = (3, 6, *range(12, 12 * LONGEST_WAL + 1, 12))
"""The terms of Table J."""
SWAP_COLUMNS = ["years", "current_bp", "long_term_bp"]
SEXES = ("M", "F", "U")
"""The last is unisex. A scale has it only where the company gives a blend."""


def curve_on(history: pd.DataFrame, day: date, name: str) -> Floats:
    """The ten yields at the end of the month of ``day``."""
    rows = history.loc[history["date"] == pd.Timestamp(day), list(YIELD_COLUMNS)]
    if rows.empty:
        message = (
            f"there are no yields for the month ending {day}: they must be dated on its last "
            "business day, and not on the first of the month"
        )
        raise InputError(Problem(message, name))
    curve = rows.iloc[0]
    if gaps := [str(column) for column in curve.index[curve.isna()]]:
        raise InputError(Problem(f"the yields for {day} lack {', '.join(gaps)}", name))
    if curve["ust_20y"] <= 0.001:
        message = f"the 20-year yield for {day} is under 0.1%; were decimals read as percent?"
        raise InputError(Problem(message, name, value=str(curve["ust_20y"])))
    return curve.to_numpy(dtype="float64")


def by_rating_and_wal(frame: pd.DataFrame, column: str) -> Floats:
    """A column of basis points as decimals, by rating and by WAL less one. NaN for other ratings."""
    grid = frame.pivot(index="rating", columns="wal", values=column)
    full = grid.reindex(index=range(WORST_RATING + 1), columns=range(1, LONGEST_WAL + 1))
    return np.array(full.ffill(axis=1), dtype=np.float64, order="C") / 10_000


def by_swap_term(frame: pd.DataFrame) -> Floats:
    """Current, then long-term swap spreads as decimals, by ``SWAP_MONTHS``."""
    ordered = frame.sort_values("years")[["current_bp", "long_term_bp"]]
    return np.ascontiguousarray(ordered.to_numpy(dtype=np.float64).T / 10_000)


def by_sex_and_age(frame: pd.DataFrame, column: str) -> Floats:
    """An improvement scale by sex and attained age. Beyond the file's ages there is none."""
    sex = sex_index(frame)
    scale = np.zeros((sex.max(initial=1) + 1, LAST_AGE + 1))
    scale[sex, frame["attained_age"].to_numpy()] = frame[column]
    return scale


def sex_index(lives: pd.DataFrame) -> np.ndarray:
    female, unisex = ((lives["sex"] == sex).to_numpy().astype(np.int64) for sex in SEXES[1:])
    return np.asarray(female + 2 * unisex)


def with_unisex(scale: pd.DataFrame, male_share: float) -> pd.DataFrame:
    """An improvement scale with blended rows for unisex lives, unless it has its own."""
    if (scale["sex"] == "U").any():
        return scale
    keys = [name for name in ("attained_age", "projection_year") if name in scale]
    rates = [name for name in ("rate", "unloaded", "loaded") if name in scale]
    men, women = (scale[scale["sex"] == sex].sort_values(keys) for sex in SEXES[:2])
    blend = men.assign(sex="U")
    blend[rates] = male_share * men[rates].to_numpy() + (1 - male_share) * women[rates].to_numpy()
    return pd.concat([scale, blend])
