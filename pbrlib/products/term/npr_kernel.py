"""Terminal net premium reserves for term insurance (VM-20 3.B.4).

Arrays are by policy year less one. A terminal reserve is for a policy still in force after that
year's deaths and lapses.
"""

import numpy as np

from pbrlib.manual import npr as manual
from pbrlib.manual.npr import level_period_lapse, shock_lapse
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.types import Floats, Ints
from pbrlib.products.term.terms import TermTerms
from pbrlib.projection.life_values import claim_factor, present_values

_ROUNDING = 1e-12
OWN = ("lapse", "cash_value")
"""The rows of :func:`term_years`, after those that every product gives."""


@kernel
def _period_end(starts: Ints, start: int) -> int:
    end = start + 1
    while end < starts.size and starts[end] == start:
        end += 1
    return end


@kernel
def prescribed_lapses(gross: Floats, benefit: Floats, starts: Ints, endows_at: int) -> Floats:
    """3.C.3.b. ``starts`` gives each year the one in which its level premium period began."""
    lapse, paying = np.zeros(gross.size), gross.size
    while paying > 1 and gross[paying - 1] == 0.0:
        paying -= 1
    starts, start = starts[:paying], 0
    initial = _period_end(starts, 0)
    while start < paying:
        end = _period_end(starts, start)
        lapse[start:end] = level_period_lapse(end - start, initial)
        if end - start > 1 and end < paying:
            increase = gross[end] / gross[start] * (benefit[end - 1] / benefit[end]) - 1
            if increase > 0.0:
                after = _period_end(starts, end) - end
                lapse[end - 1] = shock_lapse(end - start, after, increase + _ROUNDING)
        start = end
    if endows_at:
        lapse[: endows_at - 1] = 0.0
        lapse[: endows_at // 2] = manual.ENDOWMENT_LAPSE
    lapse[paying - 1 :] = 0.0
    return lapse


@kernel
def net_premiums(
    benefits: Floats, gross: Floats, survival: Floats, lapse: Floats, amount: float, v: float
) -> Floats:
    """From the value of the benefits at each anniversary, and the first year's amount of insurance."""
    # 3.B.4.b
    adjusted = gross.copy()
    adjusted[0] = 0.0
    adjusted[1 : manual.EARLY_PREMIUM_LAST_YEAR] *= manual.EARLY_PREMIUM_SHARE
    premiums = present_values(adjusted, survival, v)

    # 3.B.4.a
    to_fund = benefits[0] + amount * manual.FIRST_YEAR_ALLOWANCE_PER_DOLLAR
    uniform = to_fund / premiums[0] if premiums[0] > 0.0 else 0.0
    net = uniform * adjusted

    # 3.B.4.a.i to iv, for the shock lapse after which premiums most exceed benefits
    after, ratio = 0, manual.POST_SHOCK_PREMIUM_LIMIT
    for t in range(1, gross.size):
        shocked = lapse[t - 1] >= manual.SHOCK_LAPSE_THRESHOLD
        if shocked and uniform * premiums[t] > ratio * benefits[t]:
            after, ratio = t, uniform * premiums[t] / benefits[t]
    if after:
        net[after:] *= manual.POST_SHOCK_PREMIUM_LIMIT / ratio
        later = net.copy()
        later[:after] = 0.0
        earlier = present_values(net - later, survival, v)[0]
        net[:after] *= (to_fund - present_values(later, survival, v)[0]) / earlier
    return net


@kernel
def _benefit_values(
    q: Floats, death: Floats, living: Floats, lapse: Floats, interest: float
) -> Floats:
    """3.B.7. ``living`` is what is paid at each year's end, for each life that reaches it."""
    v = 1 / (1 + interest)
    payments = death * claim_factor(interest) * q + v * (1 - q) * living
    return present_values(payments, (1 - q) * (1 - lapse), v)


@kernel
def term_years(terms: TermTerms, p: int, issued: Floats, now: Floats, interest: float) -> Floats:
    """One policy's years, on its mortality by cell as it was at issue and as it is now."""
    cell, years, level = terms.cell[p], terms.coverage_years[p], terms.level_years[p]
    rows, v = np.zeros((9, years)), 1 / (1 + interest)
    q, death, endowment, gross, opening, net, closing, lapse, cash = (
        rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8],
    )  # fmt: skip
    endowment[level - 1] = terms.endowment[p]
    for t in range(years):
        q[t], death[t] = now[cell, t], terms.amount[p] * terms.benefit[cell, t]
        if t < terms.premium_years[p]:
            renewal = death[t] * terms.renewal_rate[cell, t] + terms.fee[p]
            gross[t] = terms.premium[p] if t < level else renewal
        if endowment[t] == 0.0:
            cash[t] = terms.amount[p] * terms.cash_value[cell, t + 1]
            cash[t] += terms.returned[p] * terms.cash_premiums[cell, t + 1]
    endows_at = level if 0.0 < terms.endowment[p] < death[0] else 0
    lapse[:] = prescribed_lapses(gross, death, terms.period_start[cell], endows_at)
    gross += terms.amount[p] * terms.flat_extra[cell, :years]

    living, then = endowment + lapse * cash, issued[cell, :years]
    benefits = _benefit_values(then, death, living, lapse, interest)
    own = net_premiums(benefits, gross, (1 - then) * (1 - lapse), lapse, death[0], v)
    if (then != q).any():
        benefits = _benefit_values(q, death, living, lapse, interest)
    terminal = benefits - present_values(own, (1 - q) * (1 - lapse), v)
    for t in range(years):
        opening[t], net[t], closing[t] = terminal[t], own[t], terminal[t + 1] + endowment[t]
    return rows


@kernel
def term_year_values(
    terms: TermTerms, issued: Floats, now: Floats, interest: Floats, completed: Ints
) -> Floats:
    """The same rows, for each policy's current year."""
    values = np.empty((interest.size, 9))
    for p in range(interest.size):
        rows = term_years(terms, p, issued, now, interest[p])
        for row in range(len(rows)):
            values[p, row] = rows[row, completed[p]]
    return values
