"""What the multi-risk generator needs, and how a risk's shocks become ratios."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from pbrlib.assumptions.risks import Distribution
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.economy import EconomicModel
from pbrlib.settings.scenarios import Risk, Scenarios


@dataclass(frozen=True)
class Generator:
    seed: int
    settings: Scenarios
    economy: EconomicModel
    risks: Mapping[str, Risk]
    distributions: Mapping[str, Distribution]
    by_product: Mapping[str, Mapping[str, Distribution]] = field(default_factory=dict)
    """Each product's own distributions, in place of some of the company's."""

    def of(self, product: str) -> "Generator":
        own = {**self.distributions, **self.by_product.get(product, {})}
        return replace(self, distributions=own, by_product={})

    @property
    def months(self) -> int:
        return 12 * self.settings.years

    def ratios(self, name: str, scores: Floats, lasting_scores: ArrayLike = 0.0) -> Floats:
        """A risk's ratios by scenario and month from 0, from its scores by scenario and year."""
        if limit := self.risks[name].years:
            scores = np.where(np.arange(scores.shape[1]) < limit, scores, 0.0)
        by_year = self.distributions[name].at(scores, lasting_scores)
        return np.hstack([np.ones((len(scores), 1)), np.repeat(by_year, 12, axis=1)])
