"""The net premium reserves of many universal life policies, in one compiled loop."""

from typing import NamedTuple

import numpy as np

from pbrlib.numerics.jit import kernel
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.products.universal_life import npr_basic as universal
from pbrlib.products.universal_life.contracts import Secondary, UniversalContracts
from pbrlib.products.universal_life.funds import Life, Target, level_premium
from pbrlib.products.universal_life.npr_basic import Today, Valuation
from pbrlib.products.universal_life.npr_guarantee import (
    Guaranteed,
    Reading,
    guarantee_net_premium,
    guarantee_reserve,
)

BASIC_FIGURES = ("reserve", "funding", "net", "gross", "maturity", "annuity")
GUARANTEE_FIGURES = ("reserve", "ratio", "lapse", "years", "net")


class Facts(NamedTuple):
    """By policy."""

    cell: Ints
    first_death: Flags
    face: Floats
    account: Floats
    coverage_months: Ints
    statutory: Floats
    higher_interest: Floats
    months: Ints
    """With the next three, its position on the valuation date."""
    month_left: Floats
    completed: Ints
    elapsed: Floats


@kernel
def _today(facts: Facts, p: int) -> Today:
    return Today(facts.months[p] + 1, facts.month_left[p], facts.completed[p], facts.elapsed[p])


@kernel
def fill_basic(
    facts: Facts,
    terms: UniversalContracts,
    mortality: Floats,
    issue_mortality: Floats,
    is_ulsg: bool,
    order: Ints,
    rows: tuple[int, int],
    figures: Floats,
) -> None:
    """3.B.5.d or 3.B.6. ``figures`` is by policy, in the order of ``BASIC_FIGURES``.

    Policies are taken in ``order``. One with the contract of the one before shares its premiums.
    """
    last, level, least = (-1, 0.0, 0.0, 0, 0), 0.0, 0.0
    for p in order[rows[0] : rows[1]]:
        cell, face, months = facts.cell[p], facts.face[p], facts.coverage_months[p]
        life, corridor = Life(cell, face, terms.option_b[p], 0.0), terms.corridor[cell]
        basis, today = Valuation(mortality[cell], facts.statutory[p], 0.0), _today(facts, p)
        issued = Valuation(issue_mortality[cell], facts.statutory[p], 0.0)
        in_force = Target(1, terms.premium_months[p], months, 0.0, True)
        target = in_force if is_ulsg else Target(1, terms.premium_months[p], months, face, False)
        contract = (cell, face, terms.option_b[p], terms.premium_months[p], months)
        if contract != last:
            last, level = contract, level_premium(terms.account, corridor, life, target)
            least = level if is_ulsg else level_premium(terms.account, corridor, life, in_force)
        policy = universal.funded(
            terms.account, corridor, life, target, issued, basis, today, facts.account[p], level
        )
        if is_ulsg:
            basic, net = universal.basic_reserve(policy, face, target, issued, basis, today)
            maturity, annuity = np.nan, np.nan
        else:
            basic, net, annuity = universal.model_regulation_reserve(
                policy, face, target, issued, basis, today
            )
            maturity = level
        figures[p] = (basic, policy.funding_ratio, net, least, maturity, annuity)


class Funding(NamedTuple):
    """By policy."""

    actual: Floats
    """The actual secondary guarantee (3.B.1.c)."""
    ratio: Floats
    """r of 3.B.5.d."""


@kernel
def fill_guarantee(
    facts: Facts,
    terms: UniversalContracts,
    own: Secondary,
    funding: Funding,
    mortality: Floats,
    issue_mortality: Floats,
    reading: Reading,
    rows: tuple[int, int],
    figures: Floats,
) -> None:
    """3.B.5.c, in the order of ``GUARANTEE_FIGURES``. They are NaN once the guarantee has ended."""
    for p in range(rows[0], rows[1]):
        face, q, end = facts.face[p], mortality[facts.cell[p]], own.months[p]
        if end <= facts.months[p]:
            figures[p] = np.nan
            continue
        whole = Target(1, min(terms.premium_months[p], end), end, 0.0, True)
        life = Life(facts.cell[p], face, terms.option_b[p], own.required[p])
        interest, at_issue = facts.higher_interest[p], issue_mortality[facts.cell[p]]
        actual, ratio = funding.actual[p], funding.ratio[p]
        policy = Guaranteed(
            life, _today(facts, p), interest, actual, ratio, at_issue, facts.first_death[p]
        )
        best = guarantee_reserve(policy, own.fund, q, whole, reading)
        net = guarantee_net_premium(face, at_issue, interest, whole)
        figures[p] = (best.reserve, best.prefunding, best.lapse, float(best.years), net)
