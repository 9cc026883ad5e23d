"""pbr init, upgrade, check and run."""

import csv
import json
from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from pbrlib.cli.options import Cores, Profile
from pbrlib.cli.output import print_table, say, warn
from pbrlib.errors import InputError, Problem
from pbrlib.frames.groups import modeled_in
from pbrlib.reporting.methods import is_elected, method_name
from pbrlib.reporting.products import compared_in_total
from pbrlib.workspace.data_folder import open_elsewhere, unread_files
from pbrlib.workspace.location import sync_notices
from pbrlib.workspace.repository import plain_dvc_notices


class Preset(StrEnum):
    soa_report = "soa-report"
    small_mutual = "small-mutual"
    linked = "linked"


def _init_from(directory: Path, paths: list[Path]) -> None:
    from pbrlib.checks.review import beyond_the_draft
    from pbrlib.drafting.workspace import add_problems, drafted
    from pbrlib.settings.load import FILE
    from pbrlib.workspace.creation import create_workspace, write_files

    create_workspace(directory, (draft := drafted(paths)).files)
    print(f"Made {directory}, from:", *draft.found, sep="\n  ")
    print("\nWhat remains:", *(f"{n}. {step}" for n, step in enumerate(draft.steps, 1)), sep="\n  ")
    if problems := beyond_the_draft(directory):
        print(f"\n{add_problems(draft, problems)}")
        write_files(directory, {FILE: draft.files[FILE]})


def init(
    directory: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    more: Annotated[list[Path] | None, Argument(hidden=True, metavar="")] = None,
    exports: Annotated[
        list[Path] | None,
        Option(
            "--from",
            metavar="FILE...",
            help="Draft it from your own exports, or from a folder of them.",
        ),
    ] = None,
    sample: Annotated[
        int | None,
        Option(
            metavar="YEAR",
            help="Fill it with the synthetic sample company at this year's end, 2022 to 2026.",
        ),
    ] = None,
    policies: Annotated[
        int | None,
        Option(
            metavar="N", help="The sample's policies in force at the end of 2024; 5,000 unless set."
        ),
    ] = None,
    preset: Annotated[
        Preset | None,
        Option(
            help="Fill it with synthetic policies: on the basis of the SOA's 2020 report; as a "
            "small mutual's own systems export them; or with indexed and variable life, derivatives "
            "and more kinds of treaty."
        ),
    ] = None,
) -> None:
    """Make a workspace: from your exports, of a sample company, or of commented templates."""
    if exports or more:
        if not exports or preset or sample is not None or policies is not None:
            raise InputError(
                "give your files after --from, with no --sample, --policies or --preset"
            )
        _init_from(directory, [*exports, *(more or ())])
        return
    from pbrlib.sample.company import (
        DEFAULT_POLICIES,
        DEFAULT_YEAR,
        linked_files,
        sample_files,
        small_mutual_files,
        soa_report_files,
        template_files,
    )
    from pbrlib.workspace.creation import create_workspace

    if preset:
        if sample is not None or policies is not None:
            raise InputError(
                "--preset has its own date and policies; leave out --sample and --policies"
            )
        report = preset == Preset.soa_report
        other = linked_files if preset == Preset.linked else small_mutual_files
        create_workspace(directory, soa_report_files() if report else other())
        command = "recalibrate" if report else "run"
        print(f"Made {directory}, with synthetic policies. To value them, run there: pbr {command}")
        return
    if sample is None and policies is None:
        create_workspace(directory, template_files())
        print(f"Made {directory}. Fill in params.yaml and data/ there, then run: pbr check")
        return
    files = sample_files(
        DEFAULT_YEAR if sample is None else sample,
        DEFAULT_POLICIES if policies is None else policies,
    )
    create_workspace(directory, files)
    print(f"Made {directory}, with the synthetic sample company. To value it, run there: pbr run")


def require_workspace() -> Path:
    if not Path("params.yaml").exists():
        raise InputError(
            "there is no params.yaml here; run pbr in a workspace, or make one with pbr init"
        )
    notes = plain_dvc_notices(Path("params.yaml")) + sync_notices(Path()) + open_elsewhere(Path())
    warn(notes, "note")
    return Path()


def upgrade() -> None:
    """Give a workspace made by another version this one's workflow."""
    from pbrlib.workspace import creation as workspace

    kept = workspace.upgrade(require_workspace())
    warn(f"you had edited a workflow file; your copy is {name}" for name in kept or ())
    print("The workflow was already current." if kept is None else "Upgraded. Now run: pbr run")


def _write_problems(
    out: Path | None, root: Path, problems: Sequence[Problem], warnings: Sequence[str]
) -> None:
    if out:
        from pbrlib.tasks.problem_workbook import problem_workbook
        from pbrlib.workspace.versions import keep_out_of_git

        out.write_bytes(problem_workbook(root, problems, warnings))
        keep_out_of_git(out)
        say(f"Wrote {out}.")


def check(
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE.xlsx", help="Also write a workbook, with each problem beside its row."
        ),
    ] = None,
) -> None:
    """Validate every input and setting, and list all problems at once."""
    root = require_workspace()
    from pbrlib.checks import check as checking
    from pbrlib.checks.findings import findings
    from pbrlib.checks.provenance import files_read
    from pbrlib.checks.review import review
    from pbrlib.frames.policies import policy_count
    from pbrlib.inputs.ledger import in_brief, reconciliation
    from pbrlib.settings.load import FILE, by_cell, load_settings
    from pbrlib.workspace.prior import refresh_prior

    if out and (
        out.suffix.lower() != ".xlsx" or out.resolve().is_relative_to(Path("data").resolve())
    ):
        raise InputError(f"{out}: give a name that ends in .xlsx, outside data/")
    try:
        with by_cell(root / FILE):
            settings = load_settings(root / FILE)
            refresh_prior(root, settings)
            checked = checking.check(root, settings)
            notices = findings(root, checked.extracts, settings).notices + checked.notices
    except InputError as first:
        found = review(root, first)
        warn(found.notes, "note")
        warn(found.warnings)
        _write_problems(out, root, found.refusal.problems, found.warnings)
        raise found.refusal from None
    warn(
        checked.extracts.notes + unread_files(root, files_read(checked.extracts, settings)), "note"
    )
    warn(notices)
    _write_problems(out, root, (), notices)
    print(
        f"The inputs are valid: {policy_count(checked.extracts.frame('inforce')):,} policies "
        f"at {settings.valuation_date}."
    )
    _print_account(in_brief(reconciliation(checked.extracts.files.ledger())))


class Form(StrEnum):
    workbook = "workbook"
    yaml = "yaml"


def convert(form: Annotated[Form, Argument(help="Where they are to be.")]) -> None:
    """Move the plans and assumptions to an Excel workbook, or back to params.yaml."""
    root = require_workspace()
    from pbrlib.tasks.conversion import BOOK, to_workbook, to_yaml

    if form == Form.workbook:
        print(f"They are now in {BOOK}. The old file, with its comments, is {to_workbook(root)}.")
    else:
        print(f"They are now in params.yaml. The old workbook is {to_yaml(root)}.")


def _print_reserves(reserves: dict[str, Any]) -> None:
    columns = {
        "NPR": "npr",
        "Premium asset": "deferred_premium",
        "DR": "dr",
        "SR": "sr",
        "Minimum": "minimum_reserve",
    }

    def show(heading: str, entries: Mapping[str, Any]) -> None:
        rows = [
            [
                name,
                *("excluded" if g[key] is None else f"{g[key]:,.0f}" for key in columns.values()),
            ]
            for name, g in entries.items()
        ]
        print_table([heading, *(f">{title}" for title in columns)], rows)

    if "modeled_groups" in reserves:
        show("Product", reserves["groups"])
        print()
    show("Group" * ("modeled_groups" in reserves), groups := modeled_in(reserves))
    for name, g in groups.items():
        if g["dr_method"] == "direct_iteration":
            print(f"  The DR of {name} is by direct iteration.")
        if is_elected(g):
            print(
                f"  The SR of {name} is by {method_name(g['sr_method'], g['sr_scenarios_projected'])}."
            )
    for products in compared_in_total(groups):
        names = f"{', '.join(products[:-1])} and {products[-1]}"
        print(f"  {names} are in one category, so their reserves are compared in total.")


def _print_account(account: dict[str, Any]) -> None:
    """Of every row read, where some are not valued."""
    from pbrlib.reporting.partial import partial_of

    for kind, counts in account["reconciliation"].items():
        if counts["read"] > counts["valued"]:
            read, *parts = (
                f"{n:,} {group.replace('_', ' ').replace('vm20', 'VM-20')}"
                for group, n in counts.items()
            )
            print(f"{kind.capitalize()}: {read} = {' + '.join(parts)}.")
    if "minimum_reserve" in account and account["partial"]:
        print(partial_of(account))


def _print_summary(summary: dict[str, Any]) -> None:
    warn(summary["notices"])
    if summary["stand_ins"]:
        warn([f"These inputs are stand-ins, not for filing: {', '.join(summary['stand_ins'])}."])
    print(summary["company"] + (" (synthetic data)" if summary["synthetic"] else ""))
    print(f"Minimum reserve at {summary['valuation_date']}: ${summary['minimum_reserve']:,.0f}")
    _print_reserves(summary)
    _print_account(summary)
    if later := summary.get("carried_to"):
        print(f"Carried to {later['valuation_date']} (VM-20 2.E): ${later['minimum_reserve']:,.0f}")
        _print_account(later)


def _print_progress(root: Path, last: str) -> None:
    from pbrlib.store.stamps import STAGES

    for stage in STAGES[: STAGES.index(last) + 1]:
        notices = root / "results" / ("inputs" if stage == "ingest" else stage) / "notices.json"
        warn(json.loads(notices.read_bytes()) if notices.exists() else ())
    if STAGES.index(last) >= STAGES.index("reserves"):
        reserves = json.loads((root / "results" / "reserves" / "minimum.json").read_bytes())
        print(f"Minimum reserve: ${reserves['minimum_reserve']:,.0f}")
        _print_reserves(reserves)
        print("The summary says whether it is partial, or rests on stand-ins.")
    print(f"Results are up to date as far as {last}. For the summary and report, run: pbr run")


def run(
    stage: Annotated[
        str | None,
        Argument(help="Stop after this stage, such as assumptions, reserves or demonstration."),
    ] = None,
    cores: Cores = None,
    profile: Profile = None,
) -> None:
    """Bring the results and the report up to date."""
    root = require_workspace()
    from pbrlib.workspace import runner

    if not runner.run(root, stage, cores=cores, profile=profile, say=say):
        say("Everything is up to date.")
    with (root / "results" / "inputs" / "files.csv").open(encoding="utf-8", newline="") as listed:
        warn(unread_files(root, [row["file"] for row in csv.DictReader(listed)]), "note")
    if stage in (None, "summary", "report"):
        _print_summary(json.loads((root / "results" / "summary.json").read_bytes()))
    else:
        _print_progress(root, stage)
    if stage == "summary":
        say("For the reports, run: pbr run")
    if stage in (None, "report"):
        print(f"Report: {(root / 'reports' / 'index.html').resolve()}")
