"""Distributions of actual-to-tabular ratios (SOA report, Section 3 and Appendix C, step 2)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pbrlib.numerics.normal import cdf, quantile_each
from pbrlib.numerics.sums import mean
from pbrlib.numerics.types import Floats

POINT_SCORES = (-3.0, -1.0, 0.0, 1.0, 3.0)


@dataclass(frozen=True)
class Distribution:
    """A ratio as a function of a normal score: linear between the points and beyond them."""

    scores: tuple[float, ...]
    ratios: tuple[float, ...]
    lasting_error: float = 0.0
    """The standard deviation of a further error that is drawn once a scenario."""

    def at(self, score: ArrayLike, lasting_score: ArrayLike = 0.0) -> Floats:
        z, knots, ratios = (
            np.asarray(v, dtype=np.float64) for v in (score, self.scores, self.ratios)
        )
        i = np.clip(np.searchsorted(knots, z, side="right") - 1, 0, len(knots) - 2)
        slope = (ratios[i + 1] - ratios[i]) / (knots[i + 1] - knots[i])
        lasting = self.lasting_error * np.asarray(lasting_score)
        return np.asarray(np.maximum(ratios[i] + slope * (z - knots[i]) + lasting, 0.0))

    def _spread_evenly(self) -> Floats:
        return self.at(quantile_each((np.arange(20_000) + 0.5) / 20_000))

    def mean(self) -> float:
        """Of one year's ratio, after the floor at zero."""
        return mean(self._spread_evenly())

    def normal_about_one(self) -> "Distribution":
        """With the same standard deviation, for a ratio to its own expected value."""
        excess = self._spread_evenly() - 1
        deviation = math.sqrt(mean(excess * excess))
        return Distribution(POINT_SCORES, tuple(1 + z * deviation for z in POINT_SCORES))


@dataclass(frozen=True)
class Binomial:
    """The mean of a binomial risk's ratio, and the two parts of its variance (Section 3.2)."""

    mean: float
    process_variance: float
    estimation_variance: float

    @property
    def standard_error(self) -> float:
        return math.sqrt(self.process_variance + self.estimation_variance)

    def distribution(self, lasting_estimation_error: bool = False) -> Distribution:
        yearly, lasting = self.standard_error, 0.0
        if lasting_estimation_error:
            yearly, lasting = math.sqrt(self.process_variance), math.sqrt(self.estimation_variance)
        return Distribution(
            POINT_SCORES, tuple(self.mean + z * yearly for z in POINT_SCORES), lasting
        )


def binomial(
    events: float, exposure: float, ratio: float = 1.0, lives: float | None = None
) -> Binomial:
    """From a study's counts. ``lives`` is the exposure of a future year; by default, the study's."""
    tabular = events / exposure / ratio
    alpha, beta = tabular / 3 + events, (1 - tabular) / 3 + exposure - events
    size = alpha + beta
    rate = alpha / size
    process = (rate - rate * (alpha + 1) / (size + 1)) / (exposure if lives is None else lives)
    estimation = rate * (1 - rate) / (size + 1)
    return Binomial(rate / tabular, process / (tabular * tabular), estimation / (tabular * tabular))


def from_probabilities(ratios: Floats, probabilities: Floats) -> Distribution:
    """A discrete distribution, read off at every twentieth of a standard error from -4 to 4."""
    scores = np.arange(-80, 81) / 20
    places = np.searchsorted(np.cumsum(probabilities), [cdf(z) for z in scores])
    return Distribution(
        tuple(scores.tolist()), tuple(ratios[np.minimum(places, len(ratios) - 1)].tolist())
    )
