"""Net premium reserves for universal life, at the valuation date (VM-20 3.B.5.d and 3.B.6).

Arrays are by policy year less one. docs/npr.md gives the conventions. After a first death, what
is fixed at issue rests on the ``issued`` basis, of two lives.
"""

from typing import NamedTuple

from pbrlib.manual import npr as manual
from pbrlib.numerics.elementary import log, power
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.types import Floats
from pbrlib.products.universal_life.funds import (
    Fund,
    Life,
    Target,
    fund_needed,
    projected,
)
from pbrlib.projection.life_values import claim_factor, ones_for, present_values
from pbrlib.reserves.crvm import crvm_allowance


class Today(NamedTuple):
    """Where a policy stands on the valuation date."""

    next_month: int
    """The policy month, from 0, that begins on its next monthly anniversary."""
    month_left: float
    """The share of this policy month that remains."""
    year: int
    """Policy years completed."""
    s: float
    """The share of this policy year that has passed."""


class Valuation(NamedTuple):
    """A basis for actuarial present values."""

    q: Floats
    interest: float
    lapse: float


@kernel
def by_anniversary(basis: Valuation, payments: Floats) -> Floats:
    survival = (1 - basis.q[: payments.size]) * (1 - basis.lapse)
    return present_values(payments, survival, 1 / (1 + basis.interest))


@kernel
def annuities(basis: Valuation, years: int, paying_years: int) -> Floats:
    return by_anniversary(basis, ones_for(paying_years, years))


@kernel
def benefit_values(basis: Valuation, on_death: Floats, at_end: float) -> Floats:
    q = basis.q[: on_death.size]
    payments = on_death * q * claim_factor(basis.interest)
    payments[-1] += at_end * (1 - q[-1]) * (1 - basis.lapse) / (1 + basis.interest)
    values = by_anniversary(basis, payments)
    values[-1] = at_end
    return values


@kernel
def value_today(basis: Valuation, today: Today, on_death: float, next_anniversary: float) -> float:
    """Of a sum paid on death in the rest of this policy year, and one at its end."""
    q, rest = basis.q[today.year], 1 - today.s
    v = power(1 + basis.interest, -rest)
    dying = q * ((1 - v) / log(1 + basis.interest) if basis.interest else rest)
    staying = v * (1 - q) * power(1 - basis.lapse, rest)
    return float((on_death * dying + next_anniversary * staying) / (1 - today.s * q))


@kernel
def expense_allowance(annuity: Floats, ratio: float, gross: float, face: float, t: int) -> float:
    """E at the end of policy year t (3.B.5.c.i.3 and 3.B.5.d.iii), for a dollar of its annuity then.

    ``annuity`` is by anniversary, as at issue.
    """
    if annuity[t] == 0.0:
        return 0.0
    c = 0.0
    for w in range(1, min(t, manual.RENEWAL_ALLOWANCE_LAST_YEAR)):
        c += 1 / annuity[w]
    first_year = gross + manual.FIRST_YEAR_ALLOWANCE_PER_DOLLAR * face
    return float(ratio * (first_year / annuity[0] + manual.RENEWAL_ALLOWANCE_SHARE * gross * c))


@kernel
def back_to_today(fund: Fund, life: Life, today: Today) -> float:
    """What a dollar of the fund at the next monthly anniversary is worth today."""
    return power(1 + fund.interest[life.cell], -today.month_left)


class Funded(NamedTuple):
    """A policy on its level gross premium and the guarantees of its account."""

    gross: float
    at_issue: Floats
    """The value of its benefits by anniversary, as projected from issue."""
    first_benefit: float
    benefits: float
    """Their value today, as projected from the greater of its fund and the one it needs."""
    funding_ratio: float


@kernel
def funded(
    fund: Fund,
    corridor: Floats,
    life: Life,
    target: Target,
    issued: Valuation,
    basis: Valuation,
    today: Today,
    account: float,
    gross: float,
) -> Funded:
    """``gross`` is the level premium that meets the target."""
    on_death, final = projected(fund, corridor, life, target, gross, 0, target.end, 0.0)
    at_issue, first_benefit = benefit_values(issued, on_death, max(final, 0.0)), on_death[0]

    back = back_to_today(fund, life, today)
    needed = back * fund_needed(fund, corridor, life, target, gross, today.next_month)[0]
    value = max(account, needed)
    on_death, final = projected(
        fund, corridor, life, target, gross, today.next_month, target.end, value / back
    )
    now = max(life.face + life.option_b * value, corridor[today.year] * value)
    benefits = value_today(
        basis, today, now, benefit_values(basis, on_death, max(final, 0.0))[today.year + 1]
    )
    return Funded(
        gross,
        at_issue,
        first_benefit,
        benefits,
        min(account / needed, 1.0) if needed > 0.0 else 1.0,
    )


@kernel
def basic_reserve(
    policy: Funded, face: float, target: Target, issued: Valuation, basis: Valuation, today: Today
) -> tuple[float, float]:
    """3.B.5.d: the reserve without the guarantee, and its valuation net premium."""
    years, paying, t = target.end // 12, target.paying // 12, today.year + 1
    annuity = annuities(issued, years, paying)
    net = policy.at_issue[0] / annuity[0]
    allowance = expense_allowance(annuity, net / policy.gross, policy.gross, face, t)
    ahead = (net + allowance) * annuities(basis, years, paying)[t]
    return (policy.benefits - value_today(basis, today, 0.0, ahead)) * policy.funding_ratio, net


@kernel
def model_regulation_reserve(
    policy: Funded, face: float, target: Target, issued: Valuation, basis: Valuation, today: Today
) -> tuple[float, float, float]:
    """3.B.6: the CRVM reserve, its modified net premium, and today's value of a dollar of it."""
    due = ones_for(target.paying // 12, target.end // 12)
    first_year = policy.first_benefit * issued.q[0] * claim_factor(issued.interest)
    allowance = crvm_allowance(face, policy.at_issue, first_year, due, issued.q, issued.interest)
    net = (policy.at_issue[0] + allowance) / by_anniversary(issued, due)[0]
    annuity = value_today(basis, today, 0.0, by_anniversary(basis, due)[today.year + 1])
    return (policy.benefits - net * annuity) * policy.funding_ratio, net, annuity
