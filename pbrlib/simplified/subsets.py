"""A weighted subset of the SR's scenarios, chosen by one of the pickers (VM-20 7.G.2.c)."""

import math

import numpy as np

from pbrlib.manual.modeled import CTE_LEVEL
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.reserves.cte import Cte, weighted_cte
from pbrlib.scenarios.rates import ONE_YEAR, TWENTY_YEAR
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.scenarios.significance import significance
from pbrlib.settings.minimum import Picker
from pbrlib.simplified.picking import Picks, absolute_distances, by_clusters, by_significance

_MOST_CLUSTERED = 2000
"""Every pair is compared, so a larger population is first thinned to this many by its proxy."""


def sight_of(picker: Picker, scenarios: ScenarioSet) -> Floats:
    """What the picker sees of the economy, in a row for each scenario."""
    if picker == "significance":
        return significance(scenarios.yields)[:, None]
    return scenarios.yields[:, 12::12, [ONE_YEAR, TWENTY_YEAR]].reshape(len(scenarios), -1)


def subset(picker: Picker, sight: Floats, proxy: Floats, count: int) -> Picks:
    """In the order of what they were picked by, so that neighbours are alike."""
    if picker == "significance":
        return by_significance(sight[:, 0], min(count, len(sight)))
    rows, weights = by_significance(proxy, min(len(proxy), _MOST_CLUSTERED))
    distances = absolute_distances(np.ascontiguousarray(sight[rows].T))
    medoids, sizes = by_clusters(distances, proxy[rows], min(count, len(rows)))
    order = np.argsort(medoids)
    return Picks(rows[medoids[order]], sizes[order] * weights[0])


def subset_cte(picks: Picks, reserves: Floats) -> Cte:
    """The weighted CTE70, and its error about that of the whole population.

    Each pick stands for its own stratum, whose variance is judged from the picks beside it.
    """
    order = np.argsort(-reserves, kind="stable")
    size = (1 - CTE_LEVEL) * total(picks.weights)
    boundary = reserves[order[np.searchsorted(np.cumsum(picks.weights[order]), size)]]
    steps = np.square(np.diff(np.maximum(reserves, boundary))) / 2
    within = (np.append(steps[0], steps) + np.append(steps, steps[-1])) / 2
    variance = total(picks.weights * (picks.weights - 1) * within)
    return Cte(weighted_cte(reserves, picks.weights), math.sqrt(variance) / size)
