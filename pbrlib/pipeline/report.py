"""Render the report from stored results."""

from pbrlib.pipeline.job import Job
from pbrlib.reporting.valuation_page import valuation_page


def run(job: Job) -> None:
    stored = {name: path.suffix == ".json" for name, path in job.inputs.items() if name != "stamp"}
    frames = {name: job.frame(name) for name, is_json in stored.items() if not is_json}
    values = {name: job.json(name) for name, is_json in stored.items() if is_json}
    job.outputs["html"].write_bytes(valuation_page(frames, values, job.settings).encode())
