"""What explains a reserve's dependence on equity returns, where plans or derivatives follow them."""

import numpy as np

from pbrlib.numerics.elementary import log_each
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats
from pbrlib.reserves.segment import Segment
from pbrlib.scenarios.sets import FUNDS, ScenarioSet
from pbrlib.settings.derivatives import EquityOption

_SPANS = ((0, 5), (5, 15), (15, 40))
_USUAL_LIMITS = (1.015, 1.115)
"""Of the total return that a typical segment credits. A regression takes up any difference."""


def equity_features(segment: Segment, scenarios: ScenarioSet) -> Floats:
    """By scenario: the log growth of those funds over some spans of years. With none, no columns."""
    plans = [segment.settings.plans[name] for name in segment.group.plans]
    options = (own for own in segment.derivatives.held if isinstance(own, EquityOption))
    funds = {own.fund for own in options}.union(*(plan.funds for plan in plans))
    if not funds:
        return np.zeros((len(scenarios), 0))
    years = min(_SPANS[-1][1], scenarios.months // 12)
    held = scenarios.funds[:, 1 : 12 * years + 1, sorted(map(FUNDS.index, funds))]
    monthly = 1 + sum_along(held) / len(funds)
    growth = np.cumprod(monthly.reshape(len(scenarios), years, 12), axis=2)[:, :, -1]
    if not any(plan.linked == "variable" for plan in plans) and any(plan.linked for plan in plans):
        growth = np.clip(growth, *_USUAL_LIMITS)
    logs = log_each(growth)
    return np.column_stack([sum_along(logs[:, a:b]) for a, b in _SPANS if a < years])
