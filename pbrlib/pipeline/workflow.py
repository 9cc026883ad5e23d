"""The workflow's files, and running its stages in this process on the files that they declare."""

import importlib
import re
from collections.abc import Iterable
from pathlib import Path

from pbrlib.pipeline.job import Job
from pbrlib.pipeline.stages import write_stamps
from pbrlib.sources import workflow_home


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
    importlib.import_module(f"pbrlib.pipeline.{stage}").run(job)


def run_stages(root: Path, stages: Iterable[str], threads: int = 1) -> None:
    """With no DVC and no Snakemake, so nothing is skipped and nothing is recorded."""
    write_stamps(root)
    for stage in stages:
        run_job(stage, job_of(stage, root, threads))
