"""The estimator of the SR beside the ordinary SR, on populations that were not used to design it."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.blocks import Company, sample_company
from pbrlib.numerics.parallel import SERIAL
from pbrlib.numerics.sums import mean
from pbrlib.reserves.modeled import Modeled, without_sr
from pbrlib.sample.company import DEFAULT_POLICIES
from pbrlib.scenarios.stochastic import stochastic_blocks
from pbrlib.simplified.estimator import MARGIN, trials
from pbrlib.simplified.picking import root_mean_square

POPULATION, COST, ORDINARY, TRIALS = 10_000, 100, 1000, 300
SEEDS = (7001, 7002, 7003)
"""Each gives a population, and the samples from it."""
AIM = 0.0025
AIMED_AT = ("term", "ulsg")


def _measured(company: Company, modeled: Modeled, strategy: str, seeds: tuple[int, ...]) -> str:
    settings, parts = company.generator.settings.model_copy(update={"count": POPULATION}), []
    for seed in seeds:
        population = partial(
            stochastic_blocks, replace(company.generator, seed=seed, settings=settings)
        )
        found = trials(modeled, strategy, population, COST, ORDINARY, TRIALS, seed, SERIAL)
        parts.append(np.array([found.results, found.ordinary, found.errors]) / found.target)
    results, ordinary, stated = np.concatenate(parts, axis=1)
    errors = results - 1
    rmse, other = root_mean_square(errors), root_mean_square(ordinary - 1)
    before_margin = errors - MARGIN * stated
    return (
        f"RMSE {rmse:.3%}, bias {mean(errors):+.3%}, low {mean(errors < 0):.0%}, "
        f"lowest {errors.min():+.2%}, stated error {root_mean_square(stated):.3%}, "
        f"actual {root_mean_square(before_margin):.3%}, ordinary RMSE {other:.3%}: "
        f"{'meets' if rmse <= AIM and rmse < other else 'misses'} the aim"
    )


def run() -> None:
    company = sample_company(DEFAULT_POLICIES)
    sixteen = company.generator.economy.exclusion_test(company.generator.months)
    print(f"The SR of {POPULATION:,} scenarios for the cost of {COST}, and from {ORDINARY:,}")
    for segment in company.segments:
        modeled = without_sr(segment, company.assumptions, sixteen, SERIAL)
        aimed = segment.product in AIMED_AT
        for strategy in modeled.strategies if aimed else (modeled.strategy(with_sr=False),):
            figures = _measured(company, modeled, strategy, SEEDS if aimed else SEEDS[:1])
            print(f"  {segment.product}, {strategy}: {figures}", flush=True)
