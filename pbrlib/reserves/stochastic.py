"""Scenario reserves for the stochastic reserve (VM-20 5.B)."""

import numpy as np

from pbrlib.inputs.treasury import TENORS
from pbrlib.manual.modeled import DEFICIENCY_DISCOUNT_MULTIPLE
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import Projection
from pbrlib.scenarios.sets import ScenarioSet


def discounted_deficiencies(projection: Projection, scenarios: ScenarioSet) -> Floats:
    """5.B.1, by scenario and year from 0.

    The discount rate is 105% of the one-year Treasury rate at each year's start (7.H.4), taken as
    an annual effective rate. Reading it as bond-equivalent would discount slightly more.
    """
    years = projection.statement_value.shape[1] - 1
    rate = DEFICIENCY_DISCOUNT_MULTIPLE * scenarios.yields[:, : 12 * years : 12, TENORS.index("1y")]
    growth = np.cumprod(np.hstack([np.ones((len(rate), 1)), 1 + rate]), axis=1)
    return np.asarray(-projection.statement_value / growth)


def scenario_reserves(projection: Projection, scenarios: ScenarioSet) -> Floats:
    """5.B.3: starting assets plus the greatest present value of deficiency. Never negative."""
    greatest = discounted_deficiencies(projection, scenarios).max(axis=1)
    return np.asarray(projection.statement_value[:, 0] + greatest)
