"""Actuarial present values by policy year. Arrays are by policy year less one."""

import numpy as np

from pbrlib.numerics.elementary import log
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.types import Floats

# The Standard Nonforfeiture Law's expense allowance, for a dollar of face amount.
_ALLOWANCE, _ALLOWANCE_PREMIUM_SHARE, _ALLOWANCE_PREMIUM_CAP = 0.01, 1.25, 0.04
# A benefit that is not level counts at its average over these first years.
_AVERAGED_YEARS = 10


@kernel
def present_values(payments: Floats, survival: Floats, v: float) -> Floats:
    """At the start of each year, and at expiry: the value of payments made at years' starts."""
    values = np.zeros(payments.size + 1)
    for t in range(payments.size - 1, -1, -1):
        values[t] = payments[t] + v * survival[t] * values[t + 1]
    return values


@kernel
def ones_for(years: int, length: int) -> Floats:
    payments = np.zeros(length)
    payments[:years] = 1.0
    return payments


@kernel
def claim_factor(interest: float) -> float:
    """3.C.4: the value at a year's start of a dollar paid at once on death during it."""
    return (interest / log(1 + interest) if interest else 1.0) / (1 + interest)


@kernel
def insurance_values(
    q: Floats, death: Floats, maturity: float, interest: float, immediate: bool
) -> Floats:
    """At issue and each anniversary: the value of the death benefits and of the maturity."""
    v = 1 / (1 + interest)
    payments = q * (claim_factor(interest) if immediate else v) * death
    payments[-1] += v * (1 - q[-1]) * maturity
    values = present_values(payments, 1 - q, v)
    values[-1] = maturity
    return values


@kernel
def endowment_values(q: Floats, interest: float, immediate: bool) -> Floats:
    """At issue and each anniversary: the value of a dollar on death, or at the end of ``q``."""
    return insurance_values(q, np.ones(q.size), 1.0, interest, immediate)


@kernel
def minimum_cash_values(
    q: Floats, death: Floats, maturity: float, scale: Floats, interest: float
) -> Floats:
    """By the adjusted premium method, at issue and each anniversary."""
    v, benefits = 1 / (1 + interest), insurance_values(q, death, maturity, interest, False)
    amount = death[:_AVERAGED_YEARS].sum() / death[:_AVERAGED_YEARS].size
    net_level = benefits[0] / present_values(np.sign(scale), 1 - q, v)[0]
    allowance = _ALLOWANCE * amount + _ALLOWANCE_PREMIUM_SHARE * min(
        net_level, _ALLOWANCE_PREMIUM_CAP * amount
    )
    premiums = present_values(scale, 1 - q, v)
    return np.asarray(
        np.maximum(benefits - (benefits[0] + allowance) / premiums[0] * premiums, 0.0)
    )


@kernel
def full_preliminary_term(
    q: Floats, death: Floats, maturity: float, scale: Floats, interest: float
) -> tuple[Floats, Floats]:
    """The net premiums, and the reserves at issue and each anniversary."""
    benefits = insurance_values(q, death, maturity, interest, True)
    premiums = present_values(scale, 1 - q, 1 / (1 + interest))
    share = benefits[1] / premiums[1] if premiums[1] > 0.0 else 0.0
    net, reserves = share * scale, benefits - share * premiums
    # With no renewal premiums, the first must pay for every year.
    net[0] = claim_factor(interest) * q[0] * death[0] if premiums[1] > 0.0 else benefits[0]
    reserves[0] = 0.0
    return net, reserves
