"""A month's premiums, deaths and lapses, as every product's kernel enters them.

``prices`` is the year's field of that name. Where it is given, numba compiles only the branch
with two running totals, which stay in the processor's nearest cache where the itemised ones do not.
"""

from typing import NamedTuple

from pbrlib.numerics.jit import inlined
from pbrlib.numerics.types import Floats
from pbrlib.projection.lanes import Records


class Exits(NamedTuple):
    """One policy's rates and costs for one month."""

    improved: Records
    ratios: Records
    mortality: float
    per_month: float
    per_death: float
    per_lapse: float


@inlined
def priced(
    mortality: float,
    improved: Records,
    dollars: tuple[float, float, float],
    prices: Floats | None,
    m: int,
) -> tuple[float, float, float, float]:
    """The numbers of ``Exits``. A kernel cannot return its records."""
    per_month, per_death, per_lapse = dollars
    if prices is not None:
        mortality, index = min(1.0, mortality * improved.factor[0]), prices[m]
        per_month, per_death, per_lapse = index * per_month, index * per_death, index * per_lapse
    return mortality, per_month, per_death, per_lapse


@inlined
def collect(
    flows: Records, s: int, lives: float, premium: float, cost: float, prices: Floats | None
) -> None:
    """``cost`` is in dollars a policy."""
    if prices is not None:
        flows.premium_costs[s] += lives * (cost - premium)
    else:
        flows.premiums[s] += lives * premium
        flows.premium_costs[s] += lives * cost


@inlined
def leave(
    flows: Records,
    s: int,
    exits: Exits,
    lives: float,
    ended: float | None,
    lapse_rate: float,
    benefit: float,
    on_lapse: float,
    prices: Floats | None,
) -> tuple[float, float]:
    """Deaths, then lapses, which it returns. Those ``ended`` lapsed for nothing as the month began."""
    expenses = lives * exits.per_month
    if ended is not None:
        expenses += ended * exits.per_lapse
    if prices is not None:
        deaths = lives * exits.mortality
        lapses = (lives - deaths) * min(1.0, lapse_rate)
        flows.premium_costs[s] += expenses
        flows.death_benefits[s] += deaths * (benefit + exits.per_death) + lapses * (
            on_lapse + exits.per_lapse
        )
    else:
        deaths = lives * min(
            1.0, exits.mortality * exits.ratios.mortality[s] * exits.improved.factor[s]
        )
        lapses = (lives - deaths) * min(1.0, lapse_rate * exits.ratios.lapse[s])
        flows.expenses[s] += expenses
        flows.death_benefits[s] += deaths * benefit
        flows.surrender_benefits[s] += lapses * on_lapse
        flows.claim_expenses[s] += deaths * exits.per_death + lapses * exits.per_lapse
        flows.deaths[s] += deaths
        flows.lapses[s] += lapses
        if ended is not None:
            flows.lapses[s] += ended
    return deaths, lapses
