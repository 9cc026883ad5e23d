"""The premiums and expected claims of riders and flat extras, by policy and policy year less one.

A rider that is valued with its policy has ``NAME_amount`` and ``NAME_premium`` in the frame.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.frames.lives import WAIVER, contract_status, optional
from pbrlib.frames.policies import coverage_years, per_plan, premium_years, rated_amounts
from pbrlib.frames.rates import Tables, attained_ages, by_policy_year
from pbrlib.manual.mortality import AGES, LAST_AGE
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.settings.plan_parts import BasePlan
from pbrlib.settings.riders import RIDERS

Plans = Mapping[str, BasePlan]
_YEAR = np.arange(AGES)


@dataclass(frozen=True)
class Cover:
    """One kind of rider on some policies, in dollars a year. It is 0 for those without it."""

    years: Ints
    premium: Floats
    claims: Floats
    """Expected, for a rider in force."""
    death: Floats
    """Paid with the policy's own death benefit."""
    ending: Floats
    """The chance that a claim ends the rider while its policy goes on."""


def has_extras(policies: pd.DataFrame) -> Flags:
    names = ("flat_extra", *(f"{name}_amount" for name in RIDERS))
    return np.asarray(np.any([optional(policies, name, 0.0) > 0 for name in names], axis=0))


def offered(policies: pd.DataFrame, plans: Plans, name: str) -> Iterator[tuple[Flags, Any]]:
    """For each plan that has this rider: the policies that have it too, and its terms."""
    held = optional(policies, f"{name}_amount", 0.0) > 0
    for own, plan in plans.items():
        if (rider := getattr(plan.riders, name)) and (
            rows := held & (policies["plan"] == own).to_numpy()
        ).any():
            yield rows, rider


def insured_by(policies: pd.DataFrame, name: str) -> pd.DataFrame:
    """The lives by which a rider is rated."""
    if name != "spouse":
        return policies
    own = {key: policies[f"spouse_{key}"] for key in ("issue_age", "sex", "smoker")}
    return policies.assign(**own, risk_class="", mortality_rating=1.0).astype(
        {"issue_age": "int64"}
    )


def rider_years(policies: pd.DataFrame, plans: Plans, name: str) -> Ints:
    years = np.zeros(len(policies), dtype=np.int64)
    for rows, rider in offered(policies, plans, name):
        ages = insured_by(policies[rows], name)["issue_age"].to_numpy()
        years[rows] = np.clip(rider.to_age - ages, 0, rider.years)
    return np.minimum(years, coverage_years(policies))


def paying_years(policies: pd.DataFrame, plans: Plans) -> Ints:
    """Extras are paid for with the policy's premiums, or by its account for as long as it lasts."""
    charged = per_plan(policies, {name: plan.flexible_premiums for name, plan in plans.items()})
    return np.minimum(
        np.where(charged, AGES, premium_years(policies, plans)), coverage_years(policies)
    )


def flat_extras(policies: pd.DataFrame) -> Floats:
    """For a dollar of face amount. It is the extra rate of mortality too."""
    running = optional(policies, "flat_extra_years", 0)[:, None] > _YEAR
    return np.asarray(optional(policies, "flat_extra", 0.0)[:, None] / 1000 * running)


def flat_extra_premiums(policies: pd.DataFrame, plans: Plans) -> Floats:
    """For a dollar of face amount."""
    return np.asarray(flat_extras(policies) * (paying_years(policies, plans)[:, None] > _YEAR))


def flat_extra_dollars(policies: pd.DataFrame, plans: Plans) -> Floats:
    return np.asarray(
        rated_amounts(policies, plans)[:, None] * flat_extra_premiums(policies, plans)
    )


def rates_of(rates: float | str, lives: pd.DataFrame, tables: Tables, per: float = 1000) -> Floats:
    """For a dollar, from a table set or from one figure for so many dollars."""
    if isinstance(rates, str):
        return tables[rates].rows(lives)
    return np.full((len(lives), AGES), rates / per)


def terminations(rates: tuple[float, ...] | str, lives: pd.DataFrame, tables: Tables) -> Floats:
    """By life and year of claim less one, for a disability that began at ``issue_age``."""
    if not isinstance(rates, str):
        return np.tile(by_policy_year(rates), (len(lives), 1))
    return np.where(
        attained_ages(lives["issue_age"].to_numpy()) < LAST_AGE, tables[rates].rows(lives), 1.0
    )


def waived_value(premiums: Floats, ending: Floats, interest: float) -> Floats:
    """As the first of these yearly premiums falls due: their value while the claim lasts."""
    value = np.zeros(len(premiums))
    for k in range(premiums.shape[1] - 1, -1, -1):
        value = premiums[:, k] + np.where(
            value > 0, value * (1 - ending[:, k]) / (1 + interest), 0.0
        )
    return value


def _waiver_claims(
    lives: pd.DataFrame, rider: Any, tables: Tables, waived: Floats, years: int
) -> Floats:
    """A disability waives half of its own year's premium, and the later ones while it lasts."""
    worth = waived / 2
    for t in range(min(years, AGES - 1)):
        then = lives.assign(issue_age=np.minimum(lives["issue_age"] + t, LAST_AGE))
        ending = terminations(rider.termination, then, tables)
        worth[:, t] += waived_value(waived[:, t + 1 :], ending, rider.interest)
    active = (contract_status(lives) != WAIVER)[:, None]
    return np.where(active, rates_of(rider.disablement, lives, tables, 1) * worth, 0.0)


def attached_riders(
    policies: pd.DataFrame, plans: Plans, tables: Tables, premiums: Floats
) -> tuple[dict[str, Cover], Floats]:
    """Those that any of the policies has, and all that each pays a year.

    ``premiums`` are the policies' own, with any flat extra. A rate that a table lacks gives NaN.
    """
    covers, paying = {}, paying_years(policies, plans)[:, None] > _YEAR
    charged = per_plan(policies, {name: plan.flexible_premiums for name, plan in plans.items()})
    for name in RIDERS:
        if not (years := rider_years(policies, plans, name)).any():
            continue
        running, amount = years[:, None] > _YEAR, policies[f"{name}_amount"].to_numpy()[:, None]
        premium = policies[f"{name}_premium"].to_numpy()[:, None] * (running & paying)
        premiums = premiums + premium * ~charged[:, None]
        claims, death, ending = np.zeros((3, *running.shape))
        for rows, rider in offered(policies, plans, name):
            lives = insured_by(policies[rows], name)
            if name == "waiver":
                claims[rows] = _waiver_claims(
                    lives, rider, tables, premiums[rows], years[rows].max()
                )
            elif name == "term_rider":
                death[rows] = amount[rows]
            else:
                rates = rates_of(rider.claims, lives, tables)
                claims[rows], ending[rows] = amount[rows] * rates, rates * (name == "spouse")
        within = (np.where(running, own, 0.0) for own in (claims, death, ending))
        covers[name] = Cover(years, premium, *within)
    return covers, premiums
