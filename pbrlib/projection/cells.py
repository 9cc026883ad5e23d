"""Cells: the policies that share their rates for a dollar."""

import numpy as np
import pandas as pd

from pbrlib.assumptions.mortality import LIFE
from pbrlib.frames.lives import OF_A_LIFE
from pbrlib.frames.rates import cell_columns
from pbrlib.numerics.types import Ints

_WHERE_USED = (
    *(f"second_{name}" for name in OF_A_LIFE),
    "first_death",
    "flat_extra",
    "flat_extra_years",
    "contract_status",
    "premium_years",
    "coverage_years",
    "last_year_share",
    "endowment_share",
)


def cells_of(policies: pd.DataFrame, columns: list[str]) -> tuple[Ints, pd.DataFrame]:
    """Each policy's cell, and one policy from each cell. A cell's policies share their rates."""
    cell = np.array(
        policies.groupby(cell_columns(policies, columns), dropna=False).ngroup(), dtype=np.int64
    )
    return cell, policies.iloc[np.unique(cell, return_index=True)[1]]


def life_cells(policies: pd.DataFrame, *more: str) -> tuple[Ints, pd.DataFrame]:
    """By all that a rate for a dollar of face amount can go by, and by ``more``."""
    used = [name for name in _WHERE_USED if name in policies]
    return cells_of(policies, ["plan", *LIFE, "mortality_rating", *used, *more])
