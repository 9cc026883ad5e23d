"""The asset-share model by itself, for a company with no plans and no policies.

It takes a moment, so it always runs afresh, with no DVC and no Snakemake.
"""

from pathlib import Path

from pbrlib import __version__
from pbrlib.checks import controls, staleness, unread
from pbrlib.checks.cft_inputs import read_cft_files
from pbrlib.checks.provenance import file_hashes, is_stand_in
from pbrlib.errors import InputError, Problems, setting_error
from pbrlib.frames.findings import failures, findings_frame
from pbrlib.inputs.extracts import rating_problems
from pbrlib.inputs.input_files import InputFiles
from pbrlib.manual.modeled import THRESHOLD_RATING
from pbrlib.reporting.cft_section import cft_page
from pbrlib.settings.load import FILE, read_settings, settings_from
from pbrlib.settings.model import Settings
from pbrlib.stages.cft import asset_share_part, gathered
from pbrlib.workspace.workflow import job_of

_SECTIONS = [
    "format",
    "valuation_date",
    "company",
    "groups",
    "files",
    "ignored_columns",
    "set_aside",
    "control_totals",
    "cft",
]
PAGE = Path("reports") / "cft.html"


def stands_alone(root: Path) -> bool:
    return not read_settings(root / FILE).get("plans")


def _read_bonds(root: Path, settings: Settings, files: InputFiles, problems: Problems) -> None:
    if (
        root / settings.files.treasury.path
    ).is_file() or "treasury" in settings.files.model_fields_set:
        files.read_treasury(root, settings, problems)
    files.read_credit(root, settings, problems)
    files.read_holdings(root, settings, problems)
    problems += rating_problems(files, {THRESHOLD_RATING})


def _failed_checks(files: InputFiles, settings: Settings) -> list[str]:
    """Nothing here is sealed, so each is a warning."""
    columns = {name: (table.file, table.unread) for name, table in files.tables.items()}
    found = [
        *controls.extract_findings(files, settings.valuation_date),
        *staleness.table_findings(files, settings),
        *unread.file_findings(files),
        *unread.column_findings(columns, settings),
    ]
    return failures(findings_frame(found, (), settings.valuation_date, settings_format=2))


def run_alone(root: Path) -> None:
    """Write results/cft/ and reports/cft.html. Nothing is replaced unless all the input is sound."""
    content, problems = read_settings(root / FILE), Problems()
    settings = settings_from(
        content,
        _SECTIONS
        + ["plans"] * bool(content.get("groups"))
        + ["investments"] * ("investments" in content),
    )
    if (own := settings.cft.asset_share) is None:
        message = "give either plans, for the seriatim model, or this, for the asset-share model"
        raise setting_error("cft.asset_share", message)
    files = InputFiles()
    if not own.asset_flows:
        _read_bonds(root, settings, files, problems)
    read_cft_files(root, settings, files, problems)
    problems += files.refused_doubts(settings)
    problems.raise_any()

    outputs = gathered([asset_share_part(own, settings, files.given)], settings)
    hashes = file_hashes(root, [FILE, *sorted({table.file for table in files.tables.values()})])
    outputs["cft"] |= {"engine": __version__, "inputs": dict(hashes.to_numpy().tolist())}
    outputs["notices"] += _failed_checks(files, settings)
    outputs["notices"] += [
        f"{table.file} is a stand-in, so these results are not for filing."
        for table in files.tables.values()
        if any(map(is_stand_in, table.frame.get("source", ())))
    ]
    page = cft_page(outputs["cft"], outputs["asset_share"], outputs["notices"], settings)
    job = job_of("cft", root)
    try:
        for path in (job.outputs["cft"], root / PAGE):
            path.parent.mkdir(parents=True, exist_ok=True)
        job.write(**outputs)
        (root / PAGE).write_bytes(page.encode())
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
