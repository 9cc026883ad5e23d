"""Scattering a stage's stochastic projections over shards of scenarios.

The starting assets of each pass depend on all scenarios of the pass before, so the SR goes in
rounds. The plan lists the passes that it wants, each shard makes them for its own scenarios, and
the next round hands them to the plan, joined in the scenarios' order.

What passes between these jobs is scratch, under .pbr, and lasts for one run.
"""

import numpy as np

from pbrlib.reserves.plan import Plan
from pbrlib.scenarios.files import read_stored, stored_count
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.store.files import write_json
from pbrlib.store.job import Job
from pbrlib.store.passes import first_plan, pass_maker
from pbrlib.store.runners import stored_runners, unelected


def _own_scenarios(job: Job) -> ScenarioSet:
    file = job.inputs["stochastic_set"]
    return read_stored(file, job.share_of(stored_count(file)))


def next_round(job: Job) -> None:
    if "plan" in job.inputs:
        plan: Plan = job.scratch("plan")
        plan.take(job.gathered())
    else:
        plan = first_plan(job)
    while few := [own for own in plan.wanted() if own.rows]:  # Too small for a round of jobs.
        rows = np.unique(np.concatenate([own.rows for own in few]))
        maker = pass_maker(job, plan, read_stored(job.inputs["stochastic_set"], rows), rows)
        while few := [own for own in plan.wanted() if own.rows and set(own.rows) <= set(rows)]:
            plan.take(maker.make(few))
    job.leave("plan", plan)
    write_json(job.outputs["wanted"], plan.wanted())


def project(job: Job) -> None:
    plan: Plan = job.scratch("plan")
    scenarios = _own_scenarios(job)
    made = pass_maker(job, plan, scenarios).make(plan.wanted() if len(scenarios) else ())
    job.leave("shard", made)


def fully_stochastic(job: Job) -> None:
    scenarios = _own_scenarios(job)
    found = {
        product: runner.fully_stochastic(scenarios) if len(scenarios) else np.zeros(0)
        for product, runner in unelected(job, stored_runners(job)).items()
    }
    job.leave("shard", found)
