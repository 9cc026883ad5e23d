"""The sample company's whole life premiums, and the dividends that it has paid."""

from datetime import date

import numpy as np
import pandas as pd

from pbrlib.frames.policies import completed_years
from pbrlib.frames.rates import Tables
from pbrlib.products.whole_life.cash_values import cash_values
from pbrlib.products.whole_life.dividends import dividend_basis
from pbrlib.products.whole_life.plan import DIVIDEND_OPTIONS, WholeLifePlan
from pbrlib.projection.cells import cells_of

_LOADING = 1.09
_CELL = ["sex", "smoker", "issue_age"]


def _priced(lives: pd.DataFrame, plan: WholeLifePlan, tables: Tables, year: int) -> pd.DataFrame:
    """The premium is the renewal net premium with a loading. Past dividends are made up."""
    plans = {lives["plan"].iloc[0]: plan}
    (cell, cells), face = cells_of(lives, _CELL), lives["face_amount"].to_numpy()
    basis, years = dividend_basis(cells, plans, tables), completed_years(lives, date(year, 12, 31))
    rate = np.round(1000 * basis.net_premium[cell, 1] * _LOADING, 2)
    option = np.array(list(DIVIDEND_OPTIONS))[np.searchsorted([0.2, 0.35, 0.5], lives["choice"])]
    dividends = 0.015 * rate * face / 1000 * years * np.maximum(years - 1, 0)
    return lives.assign(
        annual_premium=np.round(plan.policy_fee + rate * face / 1000, 2),
        dividend_option=option,
        paid_up_additions=np.round(
            (option == "additions") * dividends / basis.additions_cost[cell, years], 2
        ),
        dividend_deposit=np.round((option == "deposit") * dividends, 2),
        loan_balance=np.round(
            lives["loan_share"] * (face * cash_values(cells, plans, tables)[cell, years]), 2
        ),
    )


PART = _priced
