"""What riders, flat extras and waived premiums add to a policy's month, in any product's kernel."""

from collections.abc import Callable, Mapping
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.frames.lives import WAIVER, contract_status
from pbrlib.frames.policies import completed_years, per_plan
from pbrlib.frames.rates import Tables
from pbrlib.frames.riders import attached_riders, flat_extra_dollars, has_extras
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.jit import inlined
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.block import Costs, Decrements, Extras, Policies, Year
from pbrlib.settings.plan_parts import BasePlan

Premiums = Callable[[Ints], Floats]
"""The base premiums of the policies at these positions, by policy year less one."""


def extras_of(
    policies: pd.DataFrame,
    plans: Mapping[str, BasePlan],
    tables: Tables,
    on: date,
    base_premiums: Premiums,
) -> Extras | None:
    """None where no policy has any, so that the kernel is compiled without them."""
    if not len(places := np.flatnonzero(has_extras(policies))):
        return None
    own, base = policies.iloc[places], base_premiums(places)
    charged = per_plan(own, {name: plan.flexible_premiums for name, plan in plans.items()})[:, None]
    premium = flat_extra_dollars(own, plans)
    claims, death = np.zeros((2, *base.shape))
    to_come = completed_years(own, on)[:, None] <= np.arange(AGES)
    for cover in attached_riders(own, plans, tables, base + premium * ~charged)[0].values():
        closing = np.cumprod(1 - cover.ending * to_come, axis=1)
        staying = np.hstack([np.ones((len(own), 1)), closing[:, :-1]])
        premium += staying * cover.premium
        claims += staying * cover.claims
        death += cover.death
    row = np.full(len(policies), -1, dtype=np.int64)
    row[places] = np.arange(len(places))
    waived = (contract_status(own) == WAIVER)[:, None]
    return Extras(
        row, np.where(waived, -base, premium * ~charged), premium * charged, claims, death
    )


@inlined
def add_extras(
    extras: Extras,
    policies: Policies,
    rates: Decrements,
    costs: Costs,
    p: int,
    lives: Floats,
    year: Year,
    m: int,
) -> None:
    """For those in force after the opening events of the year's month ``m``."""
    row, month = extras.row[p], policies.elapsed[p] + 12 * year.number + m
    if row < 0:
        return
    t, flows, ratios = month // 12, year.flows[m], year.ratios[m]
    due = year.number > 0 or m > 0 or not policies.settled[p]
    if due and month * policies.payments[p] % 12 == 0:
        premium = extras.premium[row, t] / policies.payments[p] * policies.loading[p]
        cost = premium * costs.of_premium[policies.plan[p], t]
        for s in range(len(lives)):
            flows.premiums[s] += lives[s] * premium
            flows.premium_costs[s] += lives[s] * cost
    claims, death, q = (
        extras.claims[row, t] / 12,
        extras.death[row, t],
        rates.mortality[policies.cell[p], t],
    )
    improved = year.improvement[policies.sex[p], policies.issue_age[p] + t]
    for s in range(len(lives)):
        dying = min(1.0, q * ratios.mortality[s] * improved.factor[s])
        flows.death_benefits[s] += lives[s] * (claims + dying * death)
