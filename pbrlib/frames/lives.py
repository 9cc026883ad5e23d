"""Whom a policy insures: one life or two, with what is known of them.

The columns of a feature that no policy has are left out of the frame, so they are read through
:func:`optional`.
"""

import numpy as np
import pandas as pd

from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Ints

PAYING, WAIVER, REDUCED_PAID_UP, EXTENDED_TERM = (
    "paying",
    "waiver",
    "reduced_paid_up",
    "extended_term",
)
ON_DEFAULT = (REDUCED_PAID_UP, EXTENDED_TERM)
OF_A_LIFE = ("issue_age", "sex", "smoker", "risk_class", "mortality_rating")
"""The second life's columns have ``second_`` before these."""


def optional(policies: pd.DataFrame, name: str, default: float | str) -> np.ndarray:
    return policies[name].to_numpy() if name in policies else np.full(len(policies), default)


def contract_status(policies: pd.DataFrame) -> np.ndarray:
    """A policy that is paid up by its plan's own terms counts as paying."""
    return optional(policies, "contract_status", PAYING)


def on_default(policies: pd.DataFrame) -> np.ndarray:
    return np.isin(contract_status(policies), ON_DEFAULT)


def _second_where(policies: pd.DataFrame, chosen: np.ndarray) -> pd.DataFrame:
    if not chosen.any():
        return policies
    return policies.assign(
        **{name: policies[name].mask(chosen, policies[f"second_{name}"]) for name in OF_A_LIFE}
    ).astype({"issue_age": "int64"})


def second_lives(policies: pd.DataFrame) -> pd.DataFrame:
    """Each row as though its second life were its only one, if it has one."""
    return _second_where(policies, optional(policies, "joint", "") != "")


def _second_sets_the_term(policies: pd.DataFrame) -> np.ndarray:
    joint = optional(policies, "joint", "")
    older = optional(policies, "second_issue_age", 0) - policies["issue_age"].to_numpy()
    return np.asarray(
        (joint == "first_to_die") & (older > 0) | (joint == "last_to_die") & (older < 0)
    )


def contract_ages(policies: pd.DataFrame) -> Ints:
    """By which a plan's ages go: the older life's, or for the last death the younger's."""
    second = optional(policies, "second_issue_age", 0)
    ages = np.where(_second_sets_the_term(policies), second, policies["issue_age"])
    return ages.astype(np.int64)


def leading_lives(policies: pd.DataFrame) -> pd.DataFrame:
    """With the life whose age and sex stand for both: a survivor, or that of the plan's ages."""
    if "joint" not in policies:
        return policies
    died = optional(policies, "first_death", "")
    return _second_where(
        policies, np.where(died == "", _second_sets_the_term(policies), died == "first")
    )


def single_lives(policies: pd.DataFrame) -> pd.DataFrame:
    """A row for each insured life, covered no further than the tables' last age."""
    if "joint" not in policies:
        return policies
    lives = pd.concat([policies, second_lives(policies[policies["joint"] != ""])])
    return lives.assign(
        coverage_years=np.minimum(lives["coverage_years"], AGES - lives["issue_age"])
    )
