"""Render the reports from stored results and the actuary's narrative."""

import pandas as pd

from pbrlib.reporting.assumptions_workbook import assumptions_workbook
from pbrlib.reporting.demonstration_report import demonstration_pdf
from pbrlib.reporting.narrative import read_narrative
from pbrlib.reporting.results import Results
from pbrlib.reporting.valuation_page import valuation_page
from pbrlib.reporting.vm31.draft import Draft
from pbrlib.settings.pruning import without
from pbrlib.store.job import Job


def stored_results(job: Job) -> Results:
    files = {name: path for name, path in job.inputs.items() if name != "stamp"}
    settings = without(job.settings, job.json("unused"))
    frames = {name: job.frame(name) for name, path in files.items() if path.suffix != ".json"}
    frames["findings"] = pd.concat([frames["findings"], frames.pop("checks")], ignore_index=True)
    return Results(
        frames={
            name: frame[frame["plan"].isin(settings.plans)] if "plan" in frame else frame
            for name, frame in frames.items()
        },
        values={name: job.json(name) for name, path in files.items() if path.suffix == ".json"},
        paths={name: path.relative_to(job.root).as_posix() for name, path in files.items()},
        settings=settings,
    )


def run(job: Job) -> None:
    narrative, results = read_narrative(job.root, job.settings.modeled_groups), stored_results(job)
    draft = Draft.of(results, narrative)
    reports = {
        "html": valuation_page(results, len(draft.open_items)).encode(),
        "demonstration": demonstration_pdf(results, narrative),
        "actuarial_report": draft.pdf(),
        "workbook": assumptions_workbook(results),
    }
    for name, content in reports.items():
        job.outputs[name].write_bytes(content)
