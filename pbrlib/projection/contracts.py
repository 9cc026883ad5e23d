"""Turning the terms of permanent plans into arrays."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pbrlib.frames.contract_rates import contract_rates
from pbrlib.frames.rates import Tables, by_policy_year
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.settings.plan_parts import Declaration, Loans

P = TypeVar("P")


class LoanTerms(NamedTuple):
    """By plan. Rates are monthly, and a utilization of -1 lets loans run."""

    rate: Floats
    credited_rate: Floats
    utilization: Floats


def monthly_interest(annual: ArrayLike) -> Floats:
    return power_each(1 + np.asarray(annual, dtype=np.float64), 1 / 12) - 1


def loan_terms(plans: Iterable[Loans | None]) -> LoanTerms:
    loans = [terms or Loans(rate=0.0) for terms in plans]
    return LoanTerms(
        monthly_interest([terms.rate for terms in loans]),
        monthly_interest([terms.credited_rate for terms in loans]),
        np.array([-1.0 if terms.utilization is None else terms.utilization for terms in loans]),
    )


def by_cell(
    cells: pd.DataFrame, plans: Mapping[str, P], rates: Callable[[P, pd.DataFrame], ArrayLike]
) -> Floats:
    """By cell and policy year less one: what ``rates`` gives for each plan and its cells."""
    result = np.zeros((len(cells), AGES))
    for name, plan in plans.items():
        rows = (cells["plan"] == name).to_numpy()
        if rows.any():
            result[rows] = rates(plan, cells[rows])
    return result


def rated(table: str, lives: pd.DataFrame, tables: Tables, multiple: float = 1.0) -> Floats:
    """A contract's table for these lives: with any substandard rating, and for two as for one."""
    return contract_rates(lives, lambda own: multiple * tables[table].rows(own))


def per_dollar(
    per_thousand: tuple[float, ...] | str, lives: pd.DataFrame, tables: Tables
) -> Floats:
    """A schedule for a dollar of face amount. A table's rates are already so."""
    if isinstance(per_thousand, str):
        return tables[per_thousand].rows(lives)
    return by_policy_year(per_thousand) / 1000


def declared(rule: Declaration, earned: list[Floats]) -> Floats:
    recent = np.array(earned[-rule.lag_years :])
    return sum_along(recent, axis=0) / len(recent) - rule.spread
