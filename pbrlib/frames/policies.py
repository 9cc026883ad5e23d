"""The frame of policies: a row each, with the periods that its plan gives it."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pbrlib.frames.lives import EXTENDED_TERM, contract_ages, contract_status, on_default, optional
from pbrlib.frames.rates import issue_amounts
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.dates import as_dates, completed_months
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.settings.plan_parts import BasePlan, Period


def per_plan(policies: pd.DataFrame, values: Mapping[str, float]) -> np.ndarray:
    """Each policy's value of something that is set by plan."""
    position, names = pd.factorize(policies["plan"], use_na_sentinel=False)
    return np.asarray(
        np.array(list(values.values()))[pd.Index(list(values)).get_indexer(names)][position]
    )


def among(ids: "pd.Series[str] | pd.Index[str]", others: "pd.Series[str]") -> Flags:
    """As ``isin``, which takes seconds for a million texts."""
    found = pc.is_in(pa.array(ids, pa.large_string()), pa.array(others, pa.large_string()))
    return np.array(found, dtype=bool)


def counts(policies: pd.DataFrame) -> Ints:
    """The policies that each row stands for. A model point's amounts are those of each of them."""
    given = policies["count"] if "count" in policies else np.ones(len(policies))
    return np.array(given, dtype=np.int64)


def policy_count(policies: pd.DataFrame) -> int:
    return int(counts(policies).sum())


def in_all(policies: pd.DataFrame, column: str = "face_amount") -> Floats:
    """By row: an amount for all the policies that it stands for."""
    return np.asarray(counts(policies) * policies[column].to_numpy(dtype="float64"))


def lives_of(policies: pd.DataFrame) -> Floats:
    """How many of each row's policies are in force: all of them, until it is rolled forward."""
    return np.array(
        policies["lives"] if "lives" in policies else counts(policies), dtype=np.float64
    )


def contract_dates(policies: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """The true issue dates. Rolling forward moves some policies' ``issue_date`` by days."""
    return policies["contract_date" if "contract_date" in policies else "issue_date"]


def years_to_age(policies: pd.DataFrame, ages: Mapping[str, int]) -> Ints:
    """Policy years from issue to an age that is set by plan."""
    return np.asarray(np.maximum(per_plan(policies, ages) - contract_ages(policies), 0))


def years_of(policies: pd.DataFrame, periods: Mapping[str, Period]) -> Ints:
    """The policy years in a period that is set by plan."""
    to_age = years_to_age(policies, {name: own.to_age for name, own in periods.items()})
    least = per_plan(policies, {name: own.least_years for name, own in periods.items()})
    most = per_plan(policies, {name: own.most_years for name, own in periods.items()})
    return np.asarray(np.clip(to_age, least, most))


def plan_years(policies: pd.DataFrame, plans: Mapping[str, BasePlan]) -> Ints:
    """From issue to the expiry or maturity that the plan gives."""
    return years_of(policies, {name: plan.cover for name, plan in plans.items()})


def with_cover(policies: pd.DataFrame, plans: Mapping[str, BasePlan]) -> pd.DataFrame:
    """With ``coverage_years``, from issue to expiry or maturity. Extended term keeps its own."""
    years = plan_years(policies, plans)
    if "coverage_years" in policies:
        years = np.where(
            contract_status(policies) == EXTENDED_TERM, coverage_years(policies), years
        )
    return policies.assign(coverage_years=years)


def coverage_years(policies: pd.DataFrame) -> Ints:
    return np.array(policies["coverage_years"], dtype=np.int64)


def level_years(policies: pd.DataFrame, plans: Mapping[str, BasePlan]) -> Ints:
    return per_plan(policies, {name: plan.level_period for name, plan in plans.items()})


def premium_years(policies: pd.DataFrame, plans: Mapping[str, BasePlan]) -> Ints:
    """Policy years from issue to the end of premiums, if the policy lasts."""
    planned = years_of(policies, {name: plan.premium_period for name, plan in plans.items()})
    own = optional(policies, "premium_years", 0).astype(np.int64)
    return np.where(on_default(policies), 0, np.where(own > 0, own, planned))


def rated_amounts(policies: pd.DataFrame, plans: Mapping[str, BasePlan]) -> Floats:
    """What a plan's rates for a dollar multiply: the face amount, or if it decreases the original."""
    decreases = per_plan(policies, {name: plan.decreases for name, plan in plans.items()})
    return np.where(decreases, issue_amounts(policies), policies["face_amount"].to_numpy())


def fees(policies: pd.DataFrame, plans: Mapping[str, BasePlan]) -> Floats:
    """Each policy's own, where the extract has it; else its plan's."""
    planned = per_plan(policies, {name: float(plan.fee) for name, plan in plans.items()})
    own = optional(policies, "policy_fee", np.nan)
    return np.asarray(np.where(np.isnan(own), planned, own) * ~on_default(policies))


def completed_years(policies: pd.DataFrame, on: date) -> Ints:
    return completed_months(as_dates(policies["issue_date"]), as_dates(on)) // 12


def has_premiums_to_come(policies: pd.DataFrame, plans: Mapping[str, BasePlan], on: date) -> Flags:
    """Whether an instalment of each policy's ``annual_premium`` falls due after a date."""
    months = completed_months(as_dates(policies["issue_date"]), as_dates(on))
    interval = 12 // policies["premium_mode"].to_numpy()
    end = 12 * np.minimum(premium_years(policies, plans), coverage_years(policies))
    due = (months // interval + 1) * interval < end
    return np.asarray(due & (policies["annual_premium"].to_numpy() > 0))


def statutory_rates(
    policies: pd.DataFrame, plans: Mapping[str, BasePlan], table: pd.DataFrame
) -> pd.DataFrame:
    """Each policy's ``issue_year``, guarantee ``band`` and ``rate``, which is NaN if not known."""
    converts = {name: p.converts for name, p in plans.items()}
    years = np.where(per_plan(policies, converts), AGES, plan_years(policies, plans))
    band = np.select([years <= 10, years <= 20], ["up_to_10", "over_10_to_20"], "over_20")
    keys = pd.DataFrame(
        {"issue_year": contract_dates(policies).dt.year.astype("int64"), "band": band}
    )
    return keys.astype({"band": "str"}).merge(table, how="left").set_axis(policies.index)
