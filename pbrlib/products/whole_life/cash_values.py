"""Guaranteed cash values: the plan's own where it has them, and otherwise the legal minimum."""

import numpy as np
import pandas as pd

from pbrlib.frames.contract_rates import contract_rates
from pbrlib.frames.lives import EXTENDED_TERM, contract_status, optional
from pbrlib.frames.policies import coverage_years, premium_years
from pbrlib.frames.rates import Tables
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Floats
from pbrlib.products.whole_life.terms import Plans, benefits, premium_scales
from pbrlib.projection.contracts import by_cell, per_dollar
from pbrlib.projection.life_values import insurance_values, minimum_cash_values

_ANNIVERSARY = np.arange(AGES + 1)


def _given(cells: pd.DataFrame, plans: Plans, tables: Tables) -> Floats:
    """NaN where the plan's tables have none. No table is for extended term."""
    scheduled, paid_up = np.full((2, len(cells), AGES + 1), np.nan)
    scheduled[:, 1:] = by_cell(
        cells,
        plans,
        lambda p, own: per_dollar(p.cash_values, own, tables) if p.cash_values else np.nan,
    )
    paid_up[:, :-1] = by_cell(
        cells,
        plans,
        lambda p, own: tables[p.paid_up_values].rows(own) if p.paid_up_values else np.nan,
    )
    paying = premium_years(cells, plans)[:, None]
    scheduled[paying[:, 0] == 0] = np.nan
    paid = (paying <= _ANNIVERSARY) | (paying == 1)
    values = np.where(np.isnan(scheduled) & paid, paid_up, scheduled)
    return np.where((contract_status(cells) == EXTENDED_TERM)[:, None], np.nan, values)


def cash_values(cells: pd.DataFrame, plans: Plans, tables: Tables) -> Floats:
    """For a dollar of face amount, by cell and anniversary from issue. NaN where none is known."""
    values, (death, maturity) = _given(cells, plans, tables), benefits(cells, plans)
    bases = {name: plan.nonforfeiture for name, plan in plans.items() if plan.nonforfeiture}
    q = by_cell(
        cells, bases, lambda b, own: contract_rates(own, tables[b.table].rows, rated=b.rated)
    )
    scale, paying = premium_scales(cells, plans), premium_years(cells, plans)
    shares, extended = (
        optional(cells, "last_year_share", 1.0),
        contract_status(cells) == EXTENDED_TERM,
    )
    for i, (name, years) in enumerate(zip(cells["plan"], coverage_years(cells), strict=True)):
        own, known = values[i, : years + 1], np.flatnonzero(~np.isnan(values[i, : years + 1]))
        # The formula goes on from a table, but it neither fills a hole nor stands in for a table.
        if name in bases and (
            len(known) or not plans[name].cash_values or not paying[i] or extended[i]
        ):
            q[i, years - 1] *= shares[i]
            terms = q[i, :years], death[i, :years], maturity[i]
            later = slice(known[-1] + 1 if len(known) else 0, None)
            own[later] = (
                minimum_cash_values(*terms, scale[i, :years], bases[name].interest)
                if paying[i] > 1
                else insurance_values(*terms, bases[name].interest, False)
            )[later]
        if np.isnan(own[0]):  # A schedule starts at the first year's end.
            own[0] = 0.0 if paying[i] > 1 else own[1]
        if np.isnan(own[-1]):
            own[-1] = maturity[i]
        values[i, years + 1 :] = 0.0
    return values
