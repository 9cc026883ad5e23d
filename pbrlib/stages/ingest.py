"""Read and check the inputs, and store them typed."""

import pandas as pd

from pbrlib.checks import provenance
from pbrlib.checks.findings import findings
from pbrlib.checks.validation import checked_extracts
from pbrlib.errors import Problems
from pbrlib.inputs import ledger
from pbrlib.inputs.prior import PRIOR_FOLDER, read_prior, read_year_end
from pbrlib.settings.pruning import without
from pbrlib.store.extracts import valuation_inputs
from pbrlib.store.job import Job


def run(job: Job) -> None:
    settings, problems = job.settings, Problems()
    extracts = checked_extracts(job.root, settings, problems)
    problems.raise_any()
    prior = read_prior(job.root, PRIOR_FOLDER, settings.valuation_date)
    read = [*provenance.files_read(extracts, settings), *[PRIOR_FOLDER] * bool(prior)]
    found = findings(job.root, extracts, settings)
    unused, book = [own.place for own in found.unused], extracts.files.ledger()
    later = extracts.later
    job.write(
        later_inforce=(later.frame("inforce") if later else pd.DataFrame()).reset_index(
            names="row"
        ),
        later_account=later
        and ledger.in_brief(
            ledger.reconciliation(
                pd.concat([later.files.ledger(), book[book["kind"] == "holdings"]])
            )
        ),
        **valuation_inputs(job.root, extracts, settings),
        tables=provenance.table_index(extracts.tables, unused),
        files=provenance.file_hashes(job.root, sorted(read)),
        sources=provenance.sources(extracts, without(settings, unused)),
        findings=found.frame,
        unused=unused,
        reconciliation=ledger.reconciliation(book),
        not_valued=book[book["group"] != ledger.VALUED],
        prior=prior and prior.record,
        year_end=read_year_end(job.root),
        notes=extracts.notes,
        notices=found.notices + extracts.notices,
    )
