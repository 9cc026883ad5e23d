"""The ways of reducing scenarios, compared at equal cost on sets whose true CTE70 is known."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbrlib.numerics.streams import uniforms
from pbrlib.numerics.sums import mean
from pbrlib.numerics.types import Floats, Ints
from pbrlib.reserves.cte import cte
from pbrlib.simplified import picking

LEAST_PROJECTED = 24
COLUMNS = [
    "product",
    "population",
    "estimator",
    "projected",
    "trials",
    "bias",
    "rmse",
    "rmse_ratio",
]
PICK_COLUMNS = ["product", "estimator", "scenario", "weight"]


@dataclass(frozen=True)
class Economies:
    """What the pickers see of each scenario in the pool."""

    significance: Floats
    curves: Floats
    """Every tenor at every year's end, in one row."""


@dataclass(frozen=True)
class Results:
    """One product in each scenario of the pool."""

    reserves: Floats
    proxies: Floats
    proxy_cost: float
    """For one scenario, in scenarios projected."""

    def left_to_project(self, cost: int, population: int) -> int:
        """After the proxy, and the projection with no shocks that it bends."""
        return cost - 1 - math.ceil(self.proxy_cost * population)


def _picks(
    rows: Ints, economies: Economies, distances: Floats, own: Results, cost: int
) -> Iterator[tuple[str, picking.Picks]]:
    yield "significance", picking.by_significance(economies.significance[rows], cost)
    if (count := own.left_to_project(cost, len(rows))) >= LEAST_PROJECTED:
        yield "clusters", picking.by_clusters(distances, own.proxies[rows, 0], count)


def _distances(economies: Economies, rows: Ints) -> Floats:
    return picking.absolute_distances(np.ascontiguousarray(economies.curves[rows].T))


def _errors(
    rows: Ints, own: Results, picks: Mapping[str, picking.Picks], cost: int, draws: Floats
) -> Iterator[tuple[str, int, float]]:
    reserves = own.reserves[rows]
    true, project = cte(reserves).value, reserves.__getitem__
    for name, chosen in {"random": picking.at_random(draws[: len(rows)], cost), **picks}.items():
        yield name, len(chosen.positions), chosen.estimate(project) - true
    if (count := own.left_to_project(cost, len(rows))) >= LEAST_PROJECTED:
        estimate = picking.by_control_variate(own.proxies[rows], project, draws[-count:])
        yield "control_variate", count, estimate - true


def compared(
    economies: Economies,
    results: Mapping[str, Results],
    size: int,
    cost: int,
    trials: int,
    seed: int,
) -> pd.DataFrame:
    """Each trial draws a set of ``size`` from the pool, and every estimator aims at its CTE70.

    The two that are random also aim at the whole pool's.
    """
    pool = np.arange(len(economies.significance))
    errors: dict[tuple[str, int, str, int], list[float]] = {}
    for trial in range(trials):
        chosen, draws = uniforms(seed, f"reduction/{trial}", [0, 1], len(pool) + cost)
        rows = picking.at_random(chosen[: len(pool)], size).positions
        distances = _distances(economies, rows)
        for product, own in results.items():
            sets = [(rows, dict(_picks(rows, economies, distances, own, cost)))]
            for members, picks in sets + [(pool, {})] * (len(pool) > size):
                for name, count, error in _errors(members, own, picks, cost, draws):
                    errors.setdefault((product, len(members), name, count), []).append(error)
    rmse = {key: picking.root_mean_square(np.array(found)) for key, found in errors.items()}
    table = [
        (
            *key,
            trials,
            mean(found),
            rmse[key],
            rmse[key] / (rmse[*key[:2], "random", cost] or np.nan),
        )
        for key, found in errors.items()
    ]
    return pd.DataFrame(table, columns=COLUMNS)


def picked(
    economies: Economies, results: Mapping[str, Results], size: int, cost: int
) -> pd.DataFrame:
    """What the two pickers choose from the valuation's own scenarios."""
    rows = np.arange(size)
    distances = _distances(economies, rows)
    table = [
        (product, name, position + 1, weight / size)
        for product, own in results.items()
        for name, picks in _picks(rows, economies, distances, own, cost)
        for position, weight in sorted(zip(*picks, strict=True))
    ]
    return pd.DataFrame(table, columns=PICK_COLUMNS)
