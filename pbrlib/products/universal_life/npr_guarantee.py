"""The net premium reserve for a secondary guarantee, at the valuation date (VM-20 3.B.5.c).

Arrays are by policy year less one. docs/npr.md gives the conventions.
"""

from typing import NamedTuple

import numpy as np

from pbrlib.manual import npr as manual
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.types import Floats
from pbrlib.products.universal_life.funds import (
    Fund,
    Life,
    Target,
    fund_needed,
    least_by_term,
    level_premium,
    projected,
)
from pbrlib.products.universal_life.npr_basic import (
    Today,
    Valuation,
    annuities,
    back_to_today,
    benefit_values,
    expense_allowance,
    value_today,
)

# After the last premium the level and fully funded guarantees are equal, but for rounding.
_EQUAL_WITHIN = 1e-7


class Reading(NamedTuple):
    """How n is chosen."""

    tries_shorter: bool
    funded_to_n: bool
    """Whether the fully funded guarantee runs to year n, and not for the whole period."""


READINGS = {
    "greatest": Reading(True, True),
    "greatest_whole_ffsg": Reading(True, False),
    "whole": Reading(False, False),
    None: Reading(False, False),
}
"""By ``npr.guarantee_period``."""


class Guaranteed(NamedTuple):
    """What does not depend on n."""

    life: Life
    today: Today
    interest: float
    actual: float
    """The actual secondary guarantee (3.B.1.c)."""
    funding_ratio: float
    """r of 3.B.5.d."""
    q_at_issue: Floats
    first_death: bool
    """Whether one of two lives has died, so that today's mortality is not that."""


class Period(NamedTuple):
    """The reserve on one n."""

    reserve: float
    prefunding: float
    """The actual ÷ the fully funded guarantee."""
    lapse: float
    years: int


@kernel
def _on_period(
    policy: Guaranteed, q: Floats, target: Target, gross: float, level: float, fully_funded: float
) -> Period:
    face, today, actual = policy.life.face, policy.today, policy.actual
    years, t = target.end // 12, today.year + 1
    level_benefit = np.full(years, face)

    # i. At issue
    at_issue = Valuation(policy.q_at_issue, policy.interest, manual.UNFUNDED_LAPSE)
    annuity = annuities(at_issue, years, target.paying // 12)
    ratio = benefit_values(at_issue, level_benefit, 0.0)[0] / (gross * annuity[0])
    amortizing = Valuation(q, policy.interest, manual.UNFUNDED_LAPSE)
    left = (annuities(amortizing, years, target.paying // 12) if policy.first_death else annuity)[t]
    ahead = left * expense_allowance(annuity, ratio, gross, face, t)
    allowance = value_today(amortizing, today, 0.0, ahead)

    # 3.C.3.c
    unfunded = 0.0
    if abs(fully_funded - level) > _EQUAL_WITHIN * face:
        unfunded = min(max((fully_funded - actual) / (fully_funded - level), 0.0), 1.0)
    lapse = unfunded * manual.UNFUNDED_LAPSE
    lapse += (1 - unfunded) * manual.FUNDED_LAPSE * policy.funding_ratio

    # ii. On the valuation date
    now = Valuation(q, policy.interest, lapse)
    single = value_today(now, today, face, benefit_values(now, level_benefit, 0.0)[t])
    prefunding = min(max(actual / fully_funded, 0.0), 1.0) if fully_funded > 0.0 else 1.0
    return Period(prefunding * single - allowance, prefunding, lapse, years)


@kernel
def guarantee_reserve(
    policy: Guaranteed, shadow: Fund, q: Floats, whole: Target, reading: Reading
) -> Period:
    """On the n with the greatest reserve, and on the longest of several that tie."""
    life, month, no_corridor = policy.life, policy.today.next_month, np.ones(q.size)
    back, longest = back_to_today(shadow, life, policy.today), whole.end // 12

    # 3.B.1.b and d. A cumulative premium test counts what it has required so far in both.
    required = 0.0
    if life.required:
        required = -projected(shadow, no_corridor, life, whole, 0.0, 0, month, 0.0)[1]

    # By n, the level gross premium and the fund that needs no more. NaN is still to be solved.
    premiums, funds = np.full(longest + 1, np.nan), np.full(longest + 1, np.nan)
    if reading.tries_shorter:
        premiums[:longest] = least_by_term(shadow, life, whole, 0, False)[:longest]
        funds[:longest] = least_by_term(shadow, life, whole, month, True)[:longest]

    best, needed = Period(np.nan, np.nan, np.nan, longest), np.nan
    for n in range(longest, policy.today.year if reading.tries_shorter else longest - 1, -1):
        target, gross = Target(1, min(whole.paying, 12 * n), 12 * n, 0.0, True), premiums[n]
        if np.isnan(gross):
            gross = level_premium(shadow, no_corridor, life, target)
        if n == longest or reading.funded_to_n:
            needed = funds[n]
            if np.isnan(needed):
                needed = fund_needed(shadow, no_corridor, life, target, 0.0, month)[0]
        built = projected(shadow, no_corridor, life, target, gross, 0, month, 0.0)[1]
        level, fully_funded = back * (required + built), back * (required + needed)
        period = _on_period(policy, q, target, gross, level, fully_funded)
        if n == longest or period.reserve > best.reserve:
            best = period
    return best


@kernel
def guarantee_net_premium(face: float, q: Floats, interest: float, whole: Target) -> float:
    """6.B.5.b: with no lapses, for the whole period."""
    no_lapses, years = Valuation(q, interest, 0.0), whole.end // 12
    benefits = benefit_values(no_lapses, np.full(years, face), 0.0)
    return float(benefits[0] / annuities(no_lapses, years, whole.paying // 12)[0])
