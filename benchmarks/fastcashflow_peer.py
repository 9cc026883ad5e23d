"""Print fastcashflow's policy-months a second for term, then universal life, by its fastest path."""

import time

import numpy as np
from fastcashflow import Basis, CalculationMethod, CoverageRate, ExpenseItem, ModelPoints
from fastcashflow.gmm import measure

YEARS = 30
draws = np.random.default_rng(0)


def mortality(sex: object, age: np.ndarray, duration: np.ndarray, *_: object) -> np.ndarray:
    return np.asarray(0.0002 + 0.00004 * (age + duration))


def rate(policies: int, with_account: bool) -> float:
    face = draws.uniform(1e5, 1e6, policies)
    account = {"minimum_death_benefit": face, "account_value": face / 20}
    block = ModelPoints(
        issue_age=draws.integers(25, 60, policies),
        benefits={"DEATH": face},
        premium=face / 1000,
        term_months=np.full(policies, 12 * YEARS),
        calculation_methods={"DEATH": CalculationMethod.DEATH},
        **(account if with_account else {}),
    )
    cover = CoverageRate(
        "DEATH",
        lambda sex, age, duration, issue_class, elapsed: mortality(sex, age, duration),
        funds_from_account=with_account,
        pays_account_balance=with_account,
    )
    basis = Basis(
        mortality_annual=cover.rate,
        lapse_annual=0.05,
        discount_annual=0.04,
        expense_inflation=0.02,
        expense_items=(ExpenseItem("maintenance", "per_policy", 60.0),),
        ra_confidence=0.75,
        mortality_cv=0.1,
        coverages=(cover,),
        **({"investment_return": 0.04, "coi_annual": cover.rate} if with_account else {}),
    )
    times = []
    for _ in range(4):  # The first compiles.
        start = time.perf_counter()
        measure(block, basis, full=False)
        times.append(time.perf_counter() - start)
    return policies * 12 * YEARS / min(times)


print(rate(200_000, False), rate(40_000, True))
