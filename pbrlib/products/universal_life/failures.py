"""Which secondary guarantees fail on the planned premiums.

The kernel projects each policy to the end of its guarantee, with no deaths or lapses, and with
the whole account credited its guaranteed rate.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pbrlib.assumptions.segments import with_segments
from pbrlib.frames.rates import Tables
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Flags
from pbrlib.products.universal_life.contracts import (
    Features,
    grace_months,
    more_guarantees,
    planned_contracts,
    withdrawal_terms,
)
from pbrlib.products.universal_life.guarantees import SUFFIXES
from pbrlib.products.universal_life.kernel import GuaranteeLapse, advance_universal
from pbrlib.products.universal_life.model import opening_values
from pbrlib.products.universal_life.month import SLACK
from pbrlib.products.universal_life.plan import UniversalPlan
from pbrlib.products.universal_life.riders import rider_terms
from pbrlib.projection import block
from pbrlib.projection.cells import life_cells
from pbrlib.projection.contracts import monthly_interest
from pbrlib.projection.flows import FLOWS, Tally
from pbrlib.projection.lanes import as_numbers
from pbrlib.settings.model import Settings


def guarantee_fails(
    policies: pd.DataFrame, plans: Mapping[str, UniversalPlan], tables: Tables, settings: Settings
) -> Flags:
    """By policy: it lapses within its guarantee period, or reaches the end without the guarantee.

    A shortfall that the account carries the policy through, and that is made up, is no failure. Of
    several guarantees, the period is the longest, and any that runs so long may hold at its end.
    """
    policies, on = with_segments(policies, plans), settings.valuation_date
    cell, cells = life_cells(policies)
    contracts = planned_contracts(policies, cells, plans, tables)
    features = Features(
        more_guarantees(policies, cells, plans, tables),
        grace_months(plans),
        withdrawal_terms(policies, plans, {}),
    )
    ends = np.minimum(contracts.guarantee_months, block.last_months(policies))
    own = block.policy_arrays(policies, plans, cell, ends, on)
    riders = rider_terms(policies, tables, settings)
    never, free = np.zeros((len(cells), AGES)), np.zeros(len(plans))
    rates, lapses = block.Decrements(never, never), GuaranteeLapse(never, 0.0)
    costs = block.Costs(free, free, free, np.zeros((len(plans), AGES)))
    state = block.opening_state(opening_values(policies, plans, on), 1)
    year = block.blank_year(len(plans), 1)
    guaranteed = monthly_interest([plan.guaranteed_interest for plan in plans.values()])
    year.plans["declared_monthly"] = guaranteed[:, None]
    weights, lasted = np.zeros((12, len(FLOWS))), np.zeros(len(policies))
    weights[:, FLOWS.index("maturities")] = 1.0
    tally = Tally(as_numbers(year.flows).reshape(-1), weights.reshape(-1), lasted)
    for number in range(int((own.last_month - own.elapsed).max()) // 12 + 1):
        now = year._replace(number=number)
        advance_universal(
            own, contracts, rates, lapses, costs, state, now, tally, riders, *features, None, None
        )
    # The last month's test came before its interest.
    least = state["loan"][:, 0] / (1 + contracts.loans.rate[own.plan]) - SLACK * own.face
    holds = np.zeros(len(policies), dtype=bool)
    for suffix, each in zip(SUFFIXES, (contracts.guarantee, *(features.more or ())), strict=False):
        shadow = state[f"shadow{suffix}"][:, 0] / (1 + each.fund.interest[cell])
        holds |= (lasted > 0) & (each.months >= own.last_month) & (shadow >= least)
    return np.asarray((own.last_month > own.elapsed) & ~holds)
