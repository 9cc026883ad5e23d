"""An estimate of the reserve at each future year's end, for interim surplus.

A VM-20 reserve at every date of every scenario would need scenarios within scenarios. So the
reserve held is run off once, under level rates, and then moved to each scenario's policies in force
and cash values, as a formula reserve would be. Ending surplus does not depend on it.
"""

import numpy as np

from pbrlib.inputs.settings.plan_parts import Product
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import Projection
from pbrlib.projection.flows import BENEFITS, FLOWS, discount_weights

_SAVINGS: tuple[Product, ...] = ("par_wl", "accum_ul")


def _still_to_come(run: Projection, flows: tuple[str, ...]) -> Floats:
    """In the first scenario: the value of later flows at each year's end, from year 0."""
    discount = run.discount[:1]
    monthly = sum_along(run.flows.values[:, 0] * discount_weights(discount, flows)[:, 0], axis=0)
    return np.asarray(np.append(np.cumsum(monthly[::-1])[::-1], 0.0)[::12] / discount[0, ::12])


def level_reserves(run: Projection) -> Floats:
    """A gross premium valuation of the first scenario, with the load on benefits that makes it
    equal to the starting assets."""
    loans = np.append(run.opening_loans, run.flows["loan_balance"][0, 11::12])
    outgo, benefits = _still_to_come(run, FLOWS) + loans, _still_to_come(run, BENEFITS)
    load = (run.statement_value[0, 0] - outgo[0]) / benefits[0] if benefits[0] > 0 else 0.0
    return np.asarray(outgo + load * benefits)


def interim_reserves(product: Product, level: Floats, face: Floats, cash_value: Floats) -> Floats:
    """By scenario and year, as are ``face`` and ``cash_value``. The first scenario is level."""
    in_force = face / np.where(face[0] > 0, face[0], np.inf)
    if product in _SAVINGS:
        reserves = cash_value + np.maximum(level - cash_value[0], 0.0) * in_force
    else:
        reserves = np.maximum(cash_value, level * in_force)
    reserves[:, 0] = level[0]
    return reserves
