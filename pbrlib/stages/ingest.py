"""Read and check the inputs, and store them typed."""

import pandas as pd

from pbrlib.checks import provenance
from pbrlib.checks.findings import findings
from pbrlib.checks.validation import checked_extracts
from pbrlib.errors import Problems
from pbrlib.frames.holdings import VENDOR_COLUMNS
from pbrlib.frames.market import SWAP_COLUMNS
from pbrlib.frames.rates import tables_frame
from pbrlib.inputs import asset_shares, ledger, risk_history
from pbrlib.inputs.experience import JUMP_COLUMNS
from pbrlib.inputs.input_files import kind_of
from pbrlib.inputs.prior import PRIOR_FOLDER, read_prior
from pbrlib.settings.pruning import without
from pbrlib.store.job import Job


def run(job: Job) -> None:
    settings, problems = job.settings, Problems()
    extracts = checked_extracts(job.root, settings, problems)
    problems.raise_any()
    frames = {"experience": pd.DataFrame(), "post_level_lapses": pd.DataFrame(columns=JUMP_COLUMNS)}
    frames["risk_history"] = pd.DataFrame(columns=risk_history.COLUMNS)
    frames["swap_spreads"] = pd.DataFrame(columns=SWAP_COLUMNS)
    frames["asset_cash_flows"] = pd.DataFrame(columns=VENDOR_COLUMNS)
    frames |= asset_shares.NOT_GIVEN
    tables = extracts.files.tables
    for name in dict.fromkeys(map(kind_of, tables)):
        frames[name] = extracts.frame(name).drop(columns="as_of", errors="ignore")
    for name in ("corporate_yields", "long_term_spreads", "default_margins", "rating_conversion"):
        frames.pop(name, None)
    for name in ("inforce", "experience"):
        frames[name] = frames[name].reset_index(names="row")
    prior = read_prior(job.root, PRIOR_FOLDER, settings.valuation_date)
    read = [*provenance.files_read(extracts, settings), *[PRIOR_FOLDER] * bool(prior)]
    found = findings(job.root, extracts, settings)
    unused, book = [own.place for own in found.unused], extracts.files.ledger()
    job.write(
        **frames,
        valuation_rates=extracts.valuation_rates,
        table_rates=tables_frame(extracts.tables),
        tables=provenance.table_index(extracts.tables, unused),
        files=provenance.file_hashes(job.root, sorted(read)),
        scenario_files=provenance.file_hashes(job.root, provenance.scenario_files(settings)),
        sources=provenance.sources(extracts, without(settings, unused)),
        findings=found.frame,
        unused=unused,
        reconciliation=ledger.reconciliation(book),
        not_valued=book[book["group"] != ledger.VALUED],
        prior=prior and prior.record,
        notes=extracts.notes,
        notices=found.notices + extracts.notices,
    )
