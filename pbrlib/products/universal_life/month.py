"""One month of a universal life policy's funds, in one scenario.

An argument that may be None is a feature that a block may lack. numba compiles the branches that
use it only for a block that has it.
"""

from typing import NamedTuple

from pbrlib.numerics.jit import inlined
from pbrlib.projection.lanes import Records

# A fund that is short by less than this share of the face amount is not exhausted. Rounding
# in a fund that is solved to end at zero grows a millionfold over a lifetime.
SLACK = 1e-7


class Deduction(NamedTuple):
    """One month's terms of one fund."""

    kept: float
    per_policy: float
    per_dollar: float
    further: float
    """For riders, or what a cumulative premium test requires."""
    coi: float
    discount: float


class Shadow(NamedTuple):
    """One month's terms of one guarantee."""

    charges: Deduction
    growth: float
    in_effect: bool


class Taking(NamedTuple):
    """One month's terms of withdrawal."""

    share: float
    scheduled: float
    fee: float
    least_face: float


class Month(NamedTuple):
    """What one policy's funds meet in one month."""

    face: float
    """On the valuation date."""
    option_b: float
    corridor: float
    account: Deduction
    shadow: Shadow
    due: bool
    loan_growth: float
    loan_credit: float
    charge_on_premium: float
    charge_per_dollar: float
    minimal_share: float


class Values(NamedTuple):
    """At the month's end."""

    account: float
    """In a grace period it may be negative, by the charges that are overdue."""
    shadows: tuple[float, float, float]
    face: float
    months_in_grace: float
    benefit: float
    cash_value: float
    withdrawn: float
    """What each policy that stays is paid."""
    in_force: bool
    without_value: bool
    """Whether the lapse rate of 9.D.5 applies."""


class Shadows(NamedTuple):
    second: Shadow
    third: Shadow


@inlined
def face_now(own: Records, s: int, opening: float, taking: Taking | None) -> float:
    if taking is not None:
        return float(own.face_left[s])
    return opening


@inlined
def surrender_charge(month: Month, face: float) -> float:
    return month.charge_on_premium + month.charge_per_dollar * face


@inlined
def _fee(terms: Deduction, face: float) -> float:
    return terms.per_policy + terms.per_dollar * face + terms.further


@inlined
def _to_cover(
    value: float, loan: float, terms: Deduction, benefit: float, benefit_per_premium: float
) -> float:
    """The premium that leaves a fund at the loan. ``value`` is after the month's expenses."""
    short = loan + terms.coi * benefit * terms.discount - value * (1 + terms.coi)
    gain = terms.kept * (1 + terms.coi) - terms.coi * benefit_per_premium * terms.discount
    return max(short / gain, (loan - value) / terms.kept)


@inlined
def _or_guarantee(
    premium: float, value: float, loan: float, terms: Shadow, benefits: tuple[float, float, float]
) -> float:
    """The lesser of a premium and the one that keeps this guarantee."""
    if not terms.in_effect:
        return premium
    face, benefit, rise = benefits
    value -= _fee(terms.charges, face)
    with_account = _to_cover(value, loan, terms.charges, benefit, rise)
    return min(premium, max(with_account, _to_cover(value, loan, terms.charges, face, 0.0)))


@inlined
def least_premium(own: Records, s: int, month: Month, face: float, more: Shadows | None) -> float:
    loan, account = own.loan[s], own.account[s] - _fee(month.account, face)
    benefit, rise = face + month.option_b * account, month.option_b * month.account.kept
    premium, benefits = (
        _to_cover(account, loan, month.account, benefit, rise),
        (face, benefit, rise),
    )
    premium = _or_guarantee(premium, own.shadow[s], loan, month.shadow, benefits)
    if more is not None:
        premium = _or_guarantee(premium, own.shadow_2[s], loan, more.second, benefits)
        premium = _or_guarantee(premium, own.shadow_3[s], loan, more.third, benefits)
    return max(premium, 0.0)


@inlined
def _guarantee(
    value: float, terms: Shadow, face: float, benefit: float, least: float
) -> tuple[float, bool]:
    """Its value after the month's charges and interest, and whether it holds."""
    value -= _fee(terms.charges, face)
    value -= terms.charges.coi * max(benefit * terms.charges.discount - max(value, 0.0), 0.0)
    return value * terms.growth, terms.in_effect & (value >= least)


@inlined
def after_charges(own: Records, s: int, month: Month, face: float) -> tuple[float, float]:
    """The account once the month's premium is in and its charges are out, and the death benefit."""
    account = own.account[s] - _fee(month.account, face)
    value = max(account, 0.0)
    benefit = max(face + month.option_b * value, month.corridor * value)
    return account - month.account.coi * max(benefit * month.account.discount - value, 0.0), benefit


@inlined
def month_values(
    own: Records,
    s: int,
    month: Month,
    declared: Records,
    beyond: float | None,
    loan: float,
    has_guarantee: bool,
    more: Shadows | None,
    grace_months: int | None,
    taking: Taking | None,
) -> Values:
    """From the funds as they stand once the month's premium is in.

    ``beyond`` is what an indexed or a separate account earns over the declared rate, in dollars.
    """
    # Charges
    face = face_now(own, s, month.face, taking)
    account, benefit = after_charges(own, s, month, face)

    # Guarantees
    least, holds = loan - SLACK * face, False
    first, second, third = own.shadow[s], 0.0, 0.0
    if has_guarantee:
        first, holds = _guarantee(first, month.shadow, face, benefit, least)
    if more is not None:
        second, by_second = _guarantee(own.shadow_2[s], more.second, face, benefit, least)
        third, by_third = _guarantee(own.shadow_3[s], more.third, face, benefit, least)
        holds = holds | by_second | by_third

    # Exhaustion
    covered = account >= least
    in_force, waited, overdue = holds | covered | (not month.due), 0.0, 0.0
    if grace_months is not None:
        short, before = 0.0 if covered else 1.0, own.grace[s]
        waited = short * (before + 1) if month.due else max(short, before)
        waited = 0.0 if holds else waited
        in_force = in_force | (waited <= grace_months)
        overdue = max(-account, 0.0) if in_force & (waited > 0.0) else 0.0

    # Interest
    account, credited = max(account, 0.0), declared.declared_monthly[s]
    if loan > 0.0:
        borrowed = min(loan, account)
        account += (account - borrowed) * credited + borrowed * month.loan_credit
    else:
        account += account * credited
    if beyond is not None:
        account += beyond
    cash_value = max(account - surrender_charge(month, face), 0.0)
    minimal = holds & (cash_value <= month.minimal_share * face)
    if grace_months is not None:
        account, benefit = account - overdue, max(benefit - overdue, 0.0)

    # Withdrawal, which bears the surrender charge on the face amount that it gives up
    paid = 0.0
    if taking is not None:
        free = max(cash_value - loan * month.loan_growth, 0.0)
        amount = min(taking.share * free + taking.scheduled, free)
        given_up = min(amount, face - taking.least_face)
        taken = amount + month.charge_per_dollar * given_up
        account, first, second, third = (
            account - taken,
            first - taken,
            second - taken,
            third - taken,
        )
        face, paid = face - given_up, max(amount - taking.fee, 0.0)
    shadows = first, second, third
    return Values(account, shadows, face, waited, benefit, cash_value, paid, in_force, minimal)
