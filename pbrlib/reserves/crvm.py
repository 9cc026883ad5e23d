"""The Commissioners' Reserve Valuation Method (VM-20 3.B.6): its allowance, and riders on it."""

import numpy as np

from pbrlib.manual.npr import CRVM_LIMIT_YEARS
from pbrlib.numerics.jit import kernel
from pbrlib.numerics.types import Floats
from pbrlib.projection.life_values import claim_factor, endowment_values, ones_for, present_values


@kernel
def crvm_allowance(
    face: float, benefits: Floats, first_year: float, due: Floats, q: Floats, interest: float
) -> float:
    """The expense allowance, from the benefits' values by anniversary and the first year's cost.

    ``q`` runs to the table's end, and may be NaN from there.
    """
    v = 1 / (1 + interest)
    renewals = present_values(due, 1 - q[: due.size], v)[1]
    if renewals == 0.0:
        return 0.0
    life = q[: np.argmax(np.isnan(np.append(q, np.nan)))]
    nineteen_pay = present_values(ones_for(1 + CRVM_LIMIT_YEARS, life.size), 1 - life, v)[1]
    limit = face * endowment_values(life, interest, True)[1] / nineteen_pay
    return float(max(min(benefits[1] / renewals, limit) - first_year, 0.0))


@kernel
def rider_premiums(claims: Floats, gross: Floats, survival: Floats, interest: float) -> Floats:
    """Modified net premiums, for a benefit with no endowment and so no 19-pay limit."""
    v, costs = 1 / (1 + interest), claims * claim_factor(interest)
    benefits, premiums = present_values(costs, survival, v), present_values(gross, survival, v)
    renewals = present_values(np.sign(gross), survival, v)[1]
    allowance = max(benefits[1] / renewals - costs[0], 0.0) if renewals > 0.0 else 0.0
    net: Floats = (benefits[0] + allowance) / premiums[0] * gross
    net[0] -= allowance
    return net
