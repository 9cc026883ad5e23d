"""The costly parts of a full demonstration: the pool, scenario reduction and future dates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product as pairs

import numpy as np
import pandas as pd

from pbrlib.frames.groups import modeled_in
from pbrlib.numerics.types import Floats
from pbrlib.progress import tracked
from pbrlib.scenarios.economy import NAMES_OF
from pbrlib.scenarios.generator import Generator
from pbrlib.scenarios.representative import one_standard_error_set
from pbrlib.simplified import reduction
from pbrlib.simplified.pool import projected_pool
from pbrlib.simplified.references import References
from pbrlib.simplified.revaluation import Valuation, Way, inner_scenarios, revalued
from pbrlib.simplified.roll_forward import outer_scenario, rolled_forward
from pbrlib.simplified.valuation import Runner
from pbrlib.store.elections import BATCH, pool_of, pool_size
from pbrlib.store.generator import stored_generator
from pbrlib.store.job import Job


@dataclass
class Evidence:
    pools: Mapping[str, Floats]
    """By product: the fully stochastic reserves from which samples are drawn."""
    later: Mapping[str, list[Valuation]] = field(default_factory=dict)
    compared: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=reduction.COLUMNS))
    picks: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=reduction.PICK_COLUMNS)
    )
    notices: list[str] = field(default_factory=list)


def _later(
    job: Job, runners: Mapping[str, Runner], today: Generator, in_part: bool = False
) -> dict[str, list[Valuation]]:
    settings, groups = job.settings.demonstration, modeled_in(job.json("methods"))
    rates, found = job.frame("valuation_rates"), {name: list[Valuation]() for name in runners}
    dates = list(pairs(dict.fromkeys(settings.paths), sorted(set(settings.years))))
    dates = dates[job.share_of(len(dates))] if in_part else dates
    for path, years in tracked(dates, len(dates), "future dates"):
        outer = outer_scenario(path, today.economy, today.months, settings.path_percentile)
        inner = inner_scenarios(today, outer.yields[0, 12 * years], f"{path}/{years}")
        for name, runner in runners.items():
            model, held = runner.model, groups[name]["minimum_reserve"]
            if rolled := rolled_forward(model.segment, model.assumptions, held, outer, years):
                own = groups[name]["method2"]
                how = Way(runner.strategy, own["percentile"], own["reference"]), model.workers
                found[name].append(revalued(rolled, (path, years), inner, rates, *how))
    return found


def shard_of_evidence(job: Job, references: Mapping[str, References]) -> Evidence:
    """Its share of the future dates, and of the pool beyond the valuation's own scenarios."""
    generator, known = stored_generator(job), job.settings.scenarios.count
    runners = {name: own.runner for name, own in references.items()}
    share, found = (
        job.share_of(pool_size(job.settings) - known),
        {n: [np.zeros(0)] for n in runners},
    )
    for batch in pool_of(job, generator)():
        beyond = batch.numbers - known - 1
        if len(own := batch[np.flatnonzero((share.start <= beyond) & (beyond < share.stop))]):
            for name, runner in runners.items():
                found[name].append(runner.fully_stochastic(own))
        if beyond[-1] + 1 >= share.stop:
            break
    pools = {name: np.concatenate(parts) for name, parts in found.items()}
    return Evidence(pools, _later(job, runners, generator, in_part=True))


def full_evidence(job: Job, references: Mapping[str, References]) -> Evidence:
    settings, generator = job.settings.demonstration, stored_generator(job)
    runners = {name: own.runner for name, own in references.items()}
    shards: list[Evidence] = job.shards()
    known = {
        name: np.concatenate([own.fully_stochastic, *(shard.pools[name] for shard in shards)])
        for name, own in references.items()
    }
    count, cost = generator.settings.count, settings.reduced_cost
    size = pool_size(job.settings)
    economies, results = projected_pool(
        tracked(pool_of(job, generator)(), -(-size // BATCH), "the pool"),
        runners,
        known,
        one_standard_error_set(generator)[0][:1],
    )
    pools = {name: own.reserves for name, own in results.items()}
    gathered = {name: [own for shard in shards for own in shard.later[name]] for name in runners}
    evidence = Evidence(pools, gathered if shards else _later(job, runners, generator))
    if generator.settings.stochastic_file and any(evidence.later.values()):
        evidence.notices.append(
            "No file starts from a future date, so there the demonstration uses "
            + NAMES_OF[job.settings.generator]
            + ", fitted to the imported scenarios" * (job.settings.generator == "stand_in")
            + "."
        )
    if settings.reduction_trials and cost >= count:
        evidence.notices.append(
            "Scenario reduction is not compared: demonstration.reduced_cost is not below "
            "scenarios.count."
        )
    elif settings.reduction_trials:
        trials = settings.reduction_trials
        evidence.compared = reduction.compared(
            economies, results, count, cost, trials, generator.seed
        )
        evidence.picks = reduction.picked(economies, results, count, cost)
        evidence.notices += [
            f"{name} has so few policies that a proxy of {size:,} scenarios would use up "
            "demonstration.reduced_cost, so some ways of reducing scenarios are not compared."
            for name, own in results.items()
            if own.left_to_project(cost, size) < reduction.LEAST_PROJECTED
        ]
    return evidence
