"""CRVM terminal reserves for whole life (VM-20 3.B.6). Arrays are by policy year less one."""

import numpy as np

from pbrlib.manual.npr import CRVM_AMOUNT_LAST_YEAR
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.types import Floats, Ints
from pbrlib.products.whole_life.terms import WholeLifeTerms
from pbrlib.projection.life_values import (
    claim_factor,
    endowment_values,
    insurance_values,
    present_values,
)
from pbrlib.reserves.crvm import crvm_allowance

OWN = ("opening_single", "closing_single")
"""The rows of :func:`whole_life_years`, after those that every product gives."""
LATER = ("future_net_premiums", "future_gross_premiums")


@kernel
def _renewal_premiums(
    benefits: Floats, death: Floats, gross: Floats, q: Floats, interest: float
) -> tuple[Floats, float]:
    """The modified net premiums with the first like the rest, and the allowance that comes off it."""
    later, first_year = death[1:CRVM_AMOUNT_LAST_YEAR], death[0] * claim_factor(interest) * q[0]
    amount = later[0] + (later - later[0]).sum() / later.size
    allowance = crvm_allowance(amount, benefits, first_year, np.sign(gross), q, interest)
    premiums = present_values(gross, 1 - q[: gross.size], 1 / (1 + interest))
    return (benefits[0] + allowance) / premiums[0] * gross, allowance


@kernel
def whole_life_years(
    terms: WholeLifeTerms, p: int, issued: Floats, now: Floats, interest: float
) -> Floats:
    """One policy's years, on its mortality by cell as it was at issue and as it is now.

    A single premium pays for every year at once, so it is in the opening reserve: no part of it is
    deferred, or earned by the year's end.
    """
    cell, years, face = terms.cell[p], terms.coverage_years[p], terms.face[p]
    rows, maturity, allowance = np.zeros((9, years)), face * terms.maturity[cell], 0.0
    q, death, gross, net = rows[0], rows[1], rows[3], rows[5]
    for t in range(years):
        q[t], scale = now[cell, t], terms.scale[cell, t]
        death[t] = face * terms.benefit[cell, t] + terms.premium[p] * terms.refund[cell, t]
        if scale > 0.0 and terms.base_premium[p] > 0.0:
            gross[t] = (
                terms.fee[p] + terms.base_premium[p] * scale + face * terms.flat_extra[cell, t]
            )
    q[-1] *= terms.last_year_share[cell]
    rows[2, -1] = maturity

    benefits = insurance_values(q, death, maturity, interest, True)
    if terms.premium_years[p] > 1:
        then = issued[cell, :years]
        at_issue = (
            insurance_values(then, death, maturity, interest, True)
            if (then != q).any()
            else benefits
        )
        # A paid-up policy may show no premium. Its past ones then matter only for their pattern.
        pattern = gross if gross[0] > 0.0 else terms.scale[cell, :years]
        own, allowance = _renewal_premiums(at_issue, death, pattern, issued[cell], interest)
        for t in range(years):
            net[t] = own[t]
    terminal = benefits - present_values(net, 1 - q, 1 / (1 + interest))
    net[0] -= allowance
    terminal[0] += allowance
    terminal = np.maximum(terminal, 0.0)
    single = endowment_values(q, interest, True)
    for t in range(years):
        rows[4, t], rows[6, t] = terminal[t], terminal[t + 1]
        rows[7, t], rows[8, t] = single[t], single[t + 1]
    return rows


@kernel
def whole_life_year_values(
    terms: WholeLifeTerms, issued: Floats, now: Floats, interest: Floats, completed: Ints
) -> Floats:
    """The same rows for each policy's current year, and then its later net and gross premiums."""
    values = np.empty((interest.size, 11))
    for p in range(interest.size):
        rows, t = whole_life_years(terms, p, issued, now, interest[p]), completed[p]
        for row in range(len(rows)):
            values[p, row] = rows[row, t]
        values[p, 9], values[p, 10] = rows[5, t + 1 :].sum(), rows[3, t + 1 :].sum()
    return values
