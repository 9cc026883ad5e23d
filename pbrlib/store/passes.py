"""The plan of the SR's passes, from stored results. The projection stage and its shards share it."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

from pbrlib.numerics.parallel import SERIAL, Workers
from pbrlib.numerics.types import Ints
from pbrlib.reserves.modeled import without_sr
from pbrlib.reserves.passes import PassMaker
from pbrlib.reserves.plan import GROSS, Plan
from pbrlib.reserves.segment import Segment
from pbrlib.reserves.shortcuts import with_shortcut
from pbrlib.scenarios.files import read_stored
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.store.elections import with_elected_sr
from pbrlib.store.job import Job
from pbrlib.store.models import stored_assumptions, stored_segments


def first_plan(job: Job) -> Plan:
    """Everything that comes before the first stochastic pass."""
    assumptions, exclusion = stored_assumptions(job), read_stored(job.inputs["exclusion_set"])
    segments: dict[str, Segment] = {segment.name: segment for segment in stored_segments(job)}
    segments |= {name + GROSS: s.before_reinsurance() for name, s in segments.items() if s.cessions}
    # One scenario cannot be shared between threads, so segments take a thread each until the SR.
    with ThreadPoolExecutor(job.threads) as pool:
        found = list(
            pool.map(lambda s: without_sr(s, assumptions, exclusion, SERIAL), segments.values())
        )
    models = {name: with_elected_sr(job, own) for name, own in zip(segments, found, strict=True)}
    stochastic = cache(lambda: read_stored(job.inputs["stochastic_set"], economic=True))
    workers = Workers(job.threads)
    models = {n: with_shortcut(own, exclusion, stochastic, workers) for n, own in models.items()}
    return Plan(models, job.frame("npr"), job.settings)


def pass_maker(
    job: Job, plan: Plan, scenarios: ScenarioSet, positions: Ints | None = None
) -> PassMaker:
    workers = {
        name: Workers(job.threads, label=f"{name}: stochastic reserve") for name in plan.models
    }
    return PassMaker(plan.models, scenarios, workers, positions)
