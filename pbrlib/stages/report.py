"""Render the reports from stored results and the actuary's narrative."""

from functools import partial
from typing import Any

import pandas as pd

from pbrlib.reporting.assumptions_workbook import assumptions_workbook
from pbrlib.reporting.demonstration_report import demonstration_pdf
from pbrlib.reporting.filing.workbooks import filing_workbooks
from pbrlib.reporting.narrative import read_narrative
from pbrlib.reporting.results import Results
from pbrlib.reporting.valuation_page import valuation_page
from pbrlib.reporting.vm31.draft import Draft
from pbrlib.reporting.withholding import without_ids
from pbrlib.settings.pruning import without
from pbrlib.store.job import Job


def _withhold_ids(frames: dict[str, pd.DataFrame], values: dict[str, Any]) -> None:
    """From every text that a check, a notice or a waiver wrote."""
    found, left_out = frames["findings"], frames.pop("not_valued")
    vanished = found["code"].str.endswith("vanished")
    ids = {
        *frames["inforce"]["policy_id"],
        *left_out["id"][left_out["kind"] == "policies"],
        *" ".join(found["rows"][vanished]).split(),
    }
    clean = partial(without_ids, ids=ids)
    found["rows"] = found["rows"].mask(vanished, "")
    for column in ("check", "observed", "waiver", "advice"):
        found[column] = found[column].map(clean)
    frames["reconciliation"]["reason"] = frames["reconciliation"]["reason"].map(clean)
    for texts in (values["summary"]["notices"], values["notes"]):
        texts[:] = map(clean, texts)


def stored_results(job: Job) -> Results:
    files = {name: path for name, path in job.inputs.items() if name != "stamp"}
    settings = without(job.settings, job.json("unused"))
    frames = {name: job.frame(name) for name, path in files.items() if path.suffix != ".json"}
    frames["findings"] = pd.concat([frames["findings"], frames.pop("checks")], ignore_index=True)
    values = {name: job.json(name) for name, path in files.items() if path.suffix == ".json"}
    _withhold_ids(frames, values)
    return Results(
        frames={
            name: frame[frame["plan"].isin(settings.plans)] if "plan" in frame else frame
            for name, frame in frames.items()
        },
        values=values,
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
        **filing_workbooks(results),
    }
    for name, content in reports.items():
        job.outputs[name].write_bytes(content)
