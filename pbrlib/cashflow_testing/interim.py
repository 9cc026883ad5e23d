"""An estimate of the reserve at each future year's end, for interim surplus.

A VM-20 reserve at every date of every scenario would need scenarios within scenarios. This one
follows each scenario's policies and cash values, but not its rates, as a formula reserve would.
Ending surplus does not depend on it.
"""

import numpy as np

from pbrlib.manual.categories import Category
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import Projection
from pbrlib.projection.flows import BENEFITS, FLOWS, discount_weights


def _still_to_come(run: Projection, flows: tuple[str, ...]) -> Floats:
    """In the first scenario: the value of later flows at each year's end, from year 0."""
    discount = run.discount[:1]
    monthly = sum_along(run.flows.values[:, 0] * discount_weights(discount, flows)[:, 0], axis=0)
    return np.asarray(np.append(np.cumsum(monthly[::-1])[::-1], 0.0)[::12] / discount[0, ::12])


def _loaded_valuation(run: Projection) -> Floats:
    """Of the first scenario, with the load on benefits that makes it start at the assets."""
    apart = np.append(run.opening_apart, run.flows.held_apart[0])
    outgo, benefits = _still_to_come(run, FLOWS) + apart, _still_to_come(run, BENEFITS)
    load = (run.statement_value[0, 0] - outgo[0]) / benefits[0] if benefits[0] > 0 else 0.0
    return np.asarray(outgo + load * benefits)


def interim_reserves(
    category: Category, level: Projection, face: Floats, cash_value: Floats
) -> Floats:
    """By scenario and year from 0, as are ``face`` and ``cash_value``.

    The first scenario is level, in these and in ``level``.
    """
    held = level.statement_value[0, 0]
    if category is Category.ALL_OTHER:
        in_force = face / (face[0, 0] or np.inf)
        reserves = cash_value + (held - cash_value[0, 0]) * in_force
    else:
        in_force = face / np.where(face[0] > 0, face[0], np.inf)
        reserves = np.maximum(cash_value, _loaded_valuation(level) * in_force)
    reserves[:, 0] = held
    return np.asarray(reserves)
