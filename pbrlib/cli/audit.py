"""pbr seal, history, export, reproduce and verify."""

import os
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from pbrlib.cli.options import Cores
from pbrlib.cli.output import print_table, say
from pbrlib.cli.workspace import require_workspace
from pbrlib.errors import InputError

Name = Annotated[str, Argument(metavar="NAME", help="The seal's name, such as 2024.")]


def seal(
    name: Name,
    reason: Annotated[
        str | None, Option("--reason", "-m", metavar="TEXT", help="Why it is sealed.")
    ] = None,
    sign: Annotated[bool, Option(help="Sign with git's SSH or GPG key, if it has one.")] = True,
    by: Annotated[
        str | None, Option(metavar='"NAME <EMAIL>"', help="Who seals it, in place of git's user.")
    ] = None,
) -> None:
    """Record the finished valuation under a name that is never reused."""
    from pbrlib.audit import sealing
    from pbrlib.workspace import runner, seals
    from pbrlib.workspace.git import person_named
    from pbrlib.workspace.signatures import signer

    with runner.opened(require_workspace(), say=say) as session:
        if by:  # The session puts the environment back.
            os.environ.update(person_named(by))
        made = sealing.seal(session, name, reason, sign)
    if not made.reason:
        say("note: the seal records no reason; --reason gives one.")
    print(f"Sealed {name}: ${made.minimum_reserve:,.0f} at {made.valuation_date}")
    print(f"Manifest SHA-256: {made.sha256}")
    signature = seals.workspace_seal(session.root, name).signature
    print(f"Signed by: {signer(signature, made, session.root)}")


def history() -> None:
    """List the seals."""
    from pbrlib.workspace import seals

    if not (found := seals.history(require_workspace())):
        print("There are no seals yet. To make one: pbr seal NAME")
        return
    print_table(
        [
            "Seal",
            "Valuation date",
            ">Minimum reserve",
            "Sealed",
            "By",
            "Engine",
            "Manifest",
            "Reason",
        ],
        [
            [
                m.name,
                str(m.valuation_date),
                f"{m.minimum_reserve:,.0f}",
                f"{m.sealed_at:%Y-%m-%d}",
                m.sealed_by,
                m.engine.version,
                m.sha256[:12],
                " ".join((m.reason or "").split())
                + f" ({len(m.waivers)} waived)" * bool(m.waivers),
            ]
            for m in found
        ],
    )


def export(
    name: Name,
    out: Annotated[Path | None, Option(metavar="FILE", help="NAME.seal.zip unless set.")] = None,
    complete: Annotated[
        bool,
        Option("--complete", help="Hold every wheel and Python too, so as to need no network."),
    ] = False,
    python: Annotated[
        str | None,
        Option(metavar="PROGRAM", help="For --complete: a Python of the sealed minor version."),
    ] = None,
) -> None:
    """Write a seal as one file, from which pbr reproduce works anywhere."""
    from pbrlib.audit import environment
    from pbrlib.workspace import exports, seals

    if python and not complete:
        raise InputError("--python is the one to store, so it needs --complete")
    found, out = seals.workspace_seal(require_workspace(), name), out or Path(f"{name}.seal.zip")
    fill = partial(environment.complete, found.manifest.engine, python, say)
    listed = exports.export(found, out, fill if complete else None)
    say("note: the file holds every input, policy data included, and is not encrypted.")
    print(f"Wrote {out}\nManifest SHA-256: {found.manifest.sha256}")
    if listed:
        print(f"Environment SHA-256: {listed}")


def _agreed() -> bool:
    print("Run it? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin is not None and sys.stdin.readline().strip().lower() in ("y", "yes")


def reproduce(
    name: Annotated[
        str, Argument(metavar="NAME", help="A seal's name, or a file from pbr export.")
    ],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="A new folder to work in and keep; else a temporary one."),
    ] = None,
    current_engine: Annotated[
        bool, Option("--current-engine", help="Rerun on today's engine, and show the differences.")
    ] = False,
    yes: Annotated[
        bool, Option("--yes", help="Run the code in an exported file without asking.")
    ] = False,
    python: Annotated[
        str | None,
        Option(metavar="PROGRAM", help="Build the sealed environment anew, with this Python."),
    ] = None,
    cores: Cores = None,
) -> None:
    """Recompute a seal in a separate folder, and compare every file."""
    from pbrlib.audit import reproduction
    from pbrlib.audit.certificate import one_line
    from pbrlib.workspace import exports, seals
    from pbrlib.workspace.signatures import signer

    if Path(name).is_file():
        found = exports.exported_seal(Path(name))
        if not current_engine:
            say(
                f"Reproducing {name} runs the code stored in it, with your permissions. Go on only "
                f"if you trust its sender.\nManifest SHA-256: {found.manifest.sha256}\n"
                f"Signed by: {one_line(signer(found.signature, found.manifest, Path.cwd()))}"
            )
            if not (yes or _agreed()):
                raise InputError("nothing was run. To agree in advance, add --yes")
    elif name.lower().endswith(".zip"):
        raise InputError(f"there is no file {name}")
    else:
        found = seals.workspace_seal(require_workspace(), name)
    result = reproduction.reproduce(
        found, out=out, current_engine=current_engine, python=python, cores=cores, say=say
    )
    print(f"{result.certificate}\nCertificate: {result.folder / 'certificate.txt'}")
    if result.differences:
        raise Exit(1)


def _verify_export(file: Path) -> None:
    from pbrlib.audit import verification
    from pbrlib.audit.certificate import one_line
    from pbrlib.workspace.exports import exported_seal

    signer = verification.verify_export(found := exported_seal(file))
    print(f"{file} is whole: the seal {found.manifest.name}. Nothing was recomputed.")
    print(f"Manifest SHA-256: {found.manifest.sha256}\nSigned by: {one_line(signer)}")


def verify(
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="Check this file from pbr export instead.")
    ] = None,
    repair: Annotated[
        bool, Option("--repair", help="Replace what is missing or damaged from any good copy.")
    ] = False,
    sources: Annotated[
        list[Path] | None,
        Option(
            "--from", metavar="FILE", help="For --repair: an exported seal to take copies from."
        ),
    ] = None,
) -> None:
    """Check every seal by content: in git, in the cache and on each remote."""
    from pbrlib.audit import verification
    from pbrlib.audit.certificate import one_line
    from pbrlib.workspace.exports import exported_seal

    if (file and repair) or (sources and not repair):
        raise InputError(
            "to mend a workspace from a file, run there: pbr verify --repair --from FILE"
        )
    if file:
        _verify_export(file)
        return
    found = verification.verify(require_workspace(), repair, [*map(exported_seal, sources or ())])
    for fault in found.faults:
        where = ", ".join(filter(None, [fault.seal, fault.place]))
        print(one_line(f"{'Mended' if fault.mended else 'FAULT'}: {where}: {fault.problem}"))
    faulty = {fault.seal for fault in found.faults if not fault.mended}
    rows = [
        [name, "NOT WHOLE" if name in faulty else "whole", one_line(found.signers.get(name, ""))]
        for name in sorted(found.signers.keys() | faulty - {""})
    ]
    if rows:
        print_table(["Seal", "Is", "Signed by"], rows)
    print(f"Looked in: {', '.join(found.places)}." if rows else "There are no seals.")
    if found.unfetched:
        say(f"note: {found.unfetched} files are on a remote alone; --repair fetches them.")
    if not found.whole:
        say(
            "error: not all could be mended. If you have an exported seal, add: --from FILE"
            if repair
            else "error: there are faults. To mend them from any good copy, run: pbr verify --repair"
        )
        raise Exit(1)
