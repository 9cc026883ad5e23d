"""The stochastic exclusion ratio test (VM-20 6.A.2)."""

from dataclasses import dataclass

import numpy as np

from pbrlib.manual.modeled import BASELINE_SCENARIO
from pbrlib.numerics.types import Floats
from pbrlib.projection.driver import Projection
from pbrlib.projection.flows import BENEFITS


@dataclass(frozen=True)
class RatioTest:
    reserves: Floats
    """The adjusted deterministic reserve in each of the 16 scenarios."""
    benefits: float
    """Their present value in the baseline scenario."""

    @property
    def ratio(self) -> float | None:
        """(b - a) / c, or None where there are no benefits."""
        a = self.reserves[BASELINE_SCENARIO - 1]
        b = np.delete(self.reserves, BASELINE_SCENARIO - 1).max()
        return float((b - a) / self.benefits) if self.benefits else None


def ratio_test(projection: Projection, pimr: float) -> RatioTest:
    benefits = projection.present_value(BENEFITS)[BASELINE_SCENARIO - 1]
    return RatioTest(projection.present_value() - pimr, float(benefits))
