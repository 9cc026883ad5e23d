"""Read and check the inputs, and store them typed."""

import pandas as pd

from pbrlib.errors import Problems
from pbrlib.inputs import plausibility, provenance, risk_history
from pbrlib.inputs.experience import JUMP_COLUMNS
from pbrlib.inputs.extracts import Extracts
from pbrlib.inputs.rates import tables_frame
from pbrlib.inputs.settings.model import Settings
from pbrlib.pipeline.job import Job
from pbrlib.pipeline.validation import checked_extracts


def findings(extracts: Extracts, settings: Settings) -> pd.DataFrame:
    inforce, assets = extracts.files["inforce"], extracts.files["assets"]
    rows = plausibility.inforce_findings(inforce.file, inforce.frame, settings.control_totals)
    if (census := extracts.files.get("experience")) and "status" in census.frame:
        today = pd.Timestamp(settings.valuation_date)
        rows += plausibility.census_findings(census.file, census.frame, inforce.frame, today)
    rows += plausibility.asset_findings(assets.file, assets.frame)
    return pd.DataFrame(rows, columns=plausibility.FINDING_COLUMNS)


def failures(found: pd.DataFrame) -> list[str]:
    return [
        f"{row['file']} fails a plausibility check: {row['check']}. Found {row['observed']}"
        + (f", from rows {row['rows'].replace(' ', ', ')}." if row["rows"] else ".")
        for row in found[~found["passed"]].to_dict("records")
    ]


def run(job: Job) -> None:
    settings, problems = job.settings, Problems()
    extracts = checked_extracts(job.root, settings, problems)
    problems.raise_any()
    frames = {"experience": pd.DataFrame(), "post_level_lapses": pd.DataFrame(columns=JUMP_COLUMNS)}
    frames["risk_history"] = pd.DataFrame(columns=risk_history.COLUMNS)
    frames |= {name: table.frame for name, table in extracts.files.items()}
    frames.pop("corporate_yields", None)
    for name in ("inforce", "experience"):
        frames[name] = frames[name].reset_index(names="row")
    imported = [
        f.path
        for f in (settings.scenarios.stochastic_file, settings.scenarios.exclusion_test_file)
        if f
    ]
    own_tables = [
        s.path for name in extracts.tables for s in settings.tables.get(name, ()) if s.path
    ]
    read = sorted({*(table.file for table in extracts.files.values()), *own_tables, *imported})
    found = findings(extracts, settings)
    job.write(
        **frames,
        valuation_rates=extracts.valuation_rates,
        table_rates=tables_frame(extracts.tables),
        tables=provenance.table_index(extracts.tables),
        files=provenance.file_hashes(job.root, read),
        scenario_files=provenance.file_hashes(job.root, imported),
        sources=provenance.sources(extracts, settings),
        findings=found,
        notes=[note for table in extracts.files.values() for note in table.notes],
        notices=failures(found) + extracts.notices,
    )
