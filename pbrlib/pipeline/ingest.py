"""Read and check the inputs, and store them typed."""

from pathlib import Path

import pandas as pd

from pbrlib.errors import Problems
from pbrlib.inputs import asset_shares, plausibility, provenance, risk_history
from pbrlib.inputs.coverage import completed_years, coverage_years
from pbrlib.inputs.experience import JUMP_COLUMNS
from pbrlib.inputs.extracts import Extracts
from pbrlib.inputs.prior import Prior, read_prior
from pbrlib.inputs.rates import tables_frame
from pbrlib.inputs.settings.model import Settings
from pbrlib.pipeline.job import Job
from pbrlib.pipeline.stages import PRIOR_FOLDER
from pbrlib.pipeline.validation import checked_extracts


def _ended(prior: Prior, extracts: Extracts, settings: Settings) -> "pd.Series[str] | None":
    """The policies that the census shows to have ended, and those that have expired."""
    census, today = extracts.files.get("experience"), settings.valuation_date
    if census is None or "status" not in census.frame:
        return None
    known = prior.policies[prior.policies["plan"].isin(settings.plans)]
    expired = completed_years(known, today) >= coverage_years(known, settings.plans)
    ended = census.frame["termination_date"] <= pd.Timestamp(today)
    return pd.concat([census.frame[ended], known[expired]])["policy_id"]


def findings(root: Path, extracts: Extracts, settings: Settings) -> pd.DataFrame:
    inforce, assets, today = (
        extracts.files["inforce"],
        extracts.files["assets"],
        settings.valuation_date,
    )
    rows = plausibility.inforce_findings(inforce.file, inforce.frame, settings.control_totals)
    if prior := read_prior(root, PRIOR_FOLDER, today):
        ended = _ended(prior, extracts, settings)
        rows += plausibility.movement_findings(inforce.file, inforce.frame, prior, ended, today)
    if (census := extracts.files.get("experience")) and "status" in census.frame:
        on = pd.Timestamp(today)
        rows += plausibility.census_findings(census.file, census.frame, inforce.frame, on)
    rows += plausibility.asset_findings(assets.file, assets.frame)
    found = pd.DataFrame(rows, columns=plausibility.FINDING_COLUMNS)
    reasons = {w.check: w.reason for w in settings.waivers if w.valuation_date == today}
    return found.assign(waiver=["" if row[3] else reasons.get(str(row[1]), "") for row in rows])


def failures(found: pd.DataFrame) -> list[str]:
    notices = []
    for row in found[~found["passed"]].to_dict("records"):
        which = "policies" if row["code"].endswith("vanished") else "rows"
        notices.append(
            f"{row['file']} fails a plausibility check: {row['check']}. Found {row['observed']}"
            + (f", from {which} {row['rows'].replace(' ', ', ')}." if row["rows"] else ".")
            + (f" Waived: {row['waiver']}" if row["waiver"] else "")
        )
    return notices


def run(job: Job) -> None:
    settings, problems = job.settings, Problems()
    extracts = checked_extracts(job.root, settings, problems)
    problems.raise_any()
    frames = {"experience": pd.DataFrame(), "post_level_lapses": pd.DataFrame(columns=JUMP_COLUMNS)}
    frames["risk_history"] = pd.DataFrame(columns=risk_history.COLUMNS)
    frames |= asset_shares.NOT_GIVEN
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
    prior = read_prior(job.root, PRIOR_FOLDER, settings.valuation_date)
    others = [*own_tables, *imported, *[PRIOR_FOLDER] * bool(prior)]
    read = sorted({*(table.file for table in extracts.files.values()), *others})
    found = findings(job.root, extracts, settings)
    job.write(
        **frames,
        valuation_rates=extracts.valuation_rates,
        table_rates=tables_frame(extracts.tables),
        tables=provenance.table_index(extracts.tables),
        files=provenance.file_hashes(job.root, read),
        scenario_files=provenance.file_hashes(job.root, imported),
        sources=provenance.sources(extracts, settings),
        findings=found,
        prior=prior and prior.record,
        notes=[note for table in extracts.files.values() for note in table.notes],
        notices=failures(found) + extracts.notices,
    )
