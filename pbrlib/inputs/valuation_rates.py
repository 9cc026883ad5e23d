"""Each policy's statutory valuation interest rate (VM-20 3.C.2.a)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pbrlib.inputs.inforce import coverage_years
from pbrlib.inputs.settings.plans import Plan
from pbrlib.inputs.settings.reserves import Npr


def statutory_rates(
    policies: pd.DataFrame, plans: Mapping[str, Plan], settings: Npr
) -> pd.DataFrame:
    """Each policy's ``issue_year``, guarantee ``band`` and ``rate``, which is NaN if not given."""
    years = coverage_years(policies, plans)
    band = np.select([years <= 10, years <= 20], ["up_to_10", "over_10_to_20"], "over_20")
    issue_year = policies["issue_date"].dt.year
    rate = np.full(len(policies), np.nan)
    for name, rates in settings.valuation_rates:
        rate[band == name] = issue_year[band == name].map(rates).to_numpy(dtype="float64")
    return pd.DataFrame(
        {"issue_year": issue_year, "band": band, "rate": rate}, index=policies.index
    )
