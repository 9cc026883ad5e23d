"""Scattering a stage's stochastic projections over shards of scenarios.

The starting assets of each pass depend on all scenarios of the pass before, so the SR goes in
rounds. A round's plan values as far as it can and lists the passes that it lacks. Each shard
projects those for its own scenarios, and the next plan gathers them in the scenarios' order.

What passes between these jobs is scratch, under .pbr, and lasts for one run.
"""

import contextlib
import pickle

import numpy as np

from pbrlib.inputs.store import write_json
from pbrlib.pipeline.job import Job
from pbrlib.pipeline.methods import stored_runners
from pbrlib.pipeline.projection import models_of, valued
from pbrlib.reserves.modeled import PassPending
from pbrlib.scenarios.files import read_stored, stored_count
from pbrlib.scenarios.sets import ScenarioSet


def _own_scenarios(job: Job) -> ScenarioSet:
    """Shard 3 of 8 is called 3-of-8, and takes the third eighth."""
    number, shards = map(int, job.outputs["shard"].stem.split("-of-"))
    count = stored_count(job.inputs["stochastic_set"])
    rows = slice(count * (number - 1) // shards, count * number // shards)
    return read_stored(job.inputs["stochastic_set"], rows)


def plan(job: Job) -> None:
    models = models_of(job, None)
    for (key, request), deficiencies in job.gathered().items():
        models[key].known[request] = deficiencies
    with contextlib.suppress(PassPending):
        valued(job, models)
    wanted = [
        (key, *request) for key, own in models.items() for request in dict.fromkeys(own.wanted)
    ]
    job.outputs["known"].write_bytes(pickle.dumps({key: own.known for key, own in models.items()}))
    write_json(job.outputs["wanted"], wanted)


def project(job: Job) -> None:
    scenarios = _own_scenarios(job)
    models = models_of(job, scenarios)
    found = {
        (key, (strategy, amount)): models[key].deficiencies(strategy, amount)
        for key, strategy, amount in (job.json("wanted") if len(scenarios) else ())
    }
    job.outputs["shard"].write_bytes(pickle.dumps(found))


def fully_stochastic(job: Job) -> None:
    scenarios = _own_scenarios(job)
    found = {
        product: runner.fully_stochastic(scenarios) if len(scenarios) else np.zeros(0)
        for product, runner in stored_runners(job).items()
    }
    job.outputs["shard"].write_bytes(pickle.dumps(found))
