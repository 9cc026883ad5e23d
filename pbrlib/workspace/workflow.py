"""The workflow's files, and running its stages in this process on the files that they declare."""

import re
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path

from pbrlib.sources import workflow_home
from pbrlib.store.job import Job
from pbrlib.store.stamps import write_stamps

_IN_SHARDS = {
    "projection_plan": "stages.shards:next_round",
    "projection_shard": "stages.shards:project",
    "simplified_shard": "stages.shards:fully_stochastic",
    "demonstration_plan": "stages.demonstration:plan",
    "demonstration_shard": "stages.demonstration:shard",
    "walk_step": "audit.walk:step_job",
}


def function_of(rule: str) -> Callable[[Job], None]:
    """A stage is the ``run`` of the module that has its name. Only that module is imported."""
    module, name = _IN_SHARDS.get(rule, f"stages.{rule}:run").split(":")
    function: Callable[[Job], None] = getattr(import_module(f"pbrlib.{module}"), name)
    return function


def job_of(stage: str, root: Path, threads: int = 1) -> Job:
    rule = (workflow_home() / "rules" / f"{stage}.smk").read_text("utf-8")
    inputs, outputs = (
        {name: root / path for name, path in re.findall(r'(\w+)="(re[^"]*)"', part)}
        for part in rule.split("output:")[:2]
    )
    return Job(inputs, outputs, threads, root)


def run_job(stage: str, job: Job) -> None:
    for path in job.outputs.values():
        path.parent.mkdir(parents=True, exist_ok=True)
    function_of(stage)(job)


def run_stages(root: Path, stages: Iterable[str], threads: int = 1) -> None:
    """With no DVC and no Snakemake, so nothing is skipped and nothing is recorded."""
    write_stamps(root)
    for stage in stages:
        run_job(stage, job_of(stage, root, threads))
