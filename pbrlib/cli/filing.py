"""pbr phase-in, exemption, narrative and vm51."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pbrlib.cli.options import Cores
from pbrlib.cli.output import print_table, say, warn
from pbrlib.cli.workspace import require_workspace
from pbrlib.errors import InputError

_FOUR = ("dr1", "dr2", "sr1", "sr2")


def phase_in(
    name: Annotated[
        str, Argument(metavar="SEAL", help="The valuation of 2025-12-31: a seal, or working.")
    ],
    stochastic: Annotated[
        Path, Option(metavar="FILE", help="The NAIC's stochastic scenarios for that date.")
    ],
    exclusion_test: Annotated[Path, Option(metavar="FILE", help="Its 16 scenarios for that date.")],
    changes: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help="For both valuations, such as a treaty to be recaptured.",
        ),
    ] = None,
    new_changes: Annotated[
        list[str] | None,
        Option("--set-new", metavar="KEY=VALUE", help="For that on the NAIC's scenarios alone."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    cores: Cores = None,
) -> None:
    """Find DR1, DR2, SR1 and SR2 for the phase-in of VM-20 2.J. Nothing is changed."""
    root = require_workspace()
    from pbrlib.settings.changes import parsed
    from pbrlib.tasks import phase_in as task

    both, new = parsed(changes or ()), parsed(new_changes or ())
    found = task.phase_in(root, name, (stochastic, exclusion_test), both, new, cores, say)
    warn(found["notices"])
    if as_json:
        print(json.dumps(found, indent=1))
        return
    rows = [
        [group, *(f"{own[key]:,.0f}" for key in _FOUR)] for group, own in found["phase_in"].items()
    ]
    print_table(["After reinsurance", *(f">{key.upper()}" for key in _FOUR)], rows)
    print("To elect the phase-in, add this under reserves in params.yaml:\n  phase_in:")
    for file, digest in found["scenario_files"].items():
        print(f"    # {file}: SHA-256 {digest}")
    for group, own in found["phase_in"].items():
        print(f"    {group}: {json.dumps(own).replace(chr(34), '')}")


def exemption(
    premium: Annotated[
        float | None,
        Option(
            metavar="DOLLARS", help="In place of filing.exemption: the company's exemption premium."
        ),
    ] = None,
    group_premium: Annotated[
        float | None,
        Option(metavar="DOLLARS", help="That of its NAIC group, if that has other life insurers."),
    ] = None,
) -> None:
    """Say whether the Life PBR Exemption is open to the company."""
    from pbrlib import api

    found = api.exemption(premium, group_premium)
    print(f"The Life PBR Exemption is {'open' if found['is_open'] else 'not open'} to the company.")
    for reason in found["reasons"]:
        print(f"  {reason}")


def narrative(
    markdown: Annotated[bool, Option("--markdown", help="Markdown, and not Word.")] = False,
) -> None:
    """Start the one document in which the actuary writes the VM-31 report's words."""
    root = require_workspace()
    from pbrlib.tasks.narrative import KEPT, start_document

    path, gathered = start_document(root, word=not markdown)
    if gathered:
        print(f"It holds the text of {gathered} files, which are now in {path.parent / KEPT}.")
    print(f"Wrote {path}. Write under its headings, then run: pbr run")


def vm51(
    out: Annotated[Path, Option(metavar="FILE", help="The file to write.")],
    year: Annotated[
        int | None,
        Option(metavar="YEAR", help="Of observation. The study's last whole one unless set."),
    ] = None,
) -> None:
    """Write the VM-51 mortality submission from the census."""
    root = require_workspace()
    from pbrlib.manual.vm51 import EXEMPT_BELOW
    from pbrlib.tasks.vm51 import submission

    if out.resolve().is_relative_to((root / "data").resolve()) and out.exists():
        raise InputError(f"{out} is an input; write the submission elsewhere")
    found = submission(root, year)
    out.write_bytes(found.text.encode("ascii"))
    warn(found.notices)
    rows = [
        [name.replace("_", " "), f"{own['count']:,}", f"{own['face_amount']:,.0f}"]
        for name, own in found.totals.items()
        if name != "year"
    ]
    print_table([str(found.totals["year"]), ">Count", ">Face amount"], rows)
    print(
        f"Wrote {out}. None is due where direct individual life premium is under "
        f"${EXEMPT_BELOW:,}, affiliates included."
    )
