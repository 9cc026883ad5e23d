"""The certificate, which keeps what was recomputed apart from what the sealer only states."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pbrlib.audit import engine
from pbrlib.audit.claims import facts_in
from pbrlib.audit.comparison import changed_leaves
from pbrlib.workspace.manifest import Manifest

_HEADLINES = ("minimum_reserve", "npr", "dr", "sr")
_LIMITS = (
    "This shows whether these inputs and this code give these results. It does not show that the",
    "data are true, that the assumptions are sound or that the code follows VM-20.",
)


@dataclass(frozen=True)
class Difference:
    stage: str
    file: str
    figure: str
    """The first in the file that differs."""


def one_line(text: object) -> str:
    """So that no text of a seal can pass for a line of ours, or move a terminal's cursor."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def _reserves_moved(sealed: Path, recomputed: Path) -> list[str]:
    before, after = (
        json.loads((f / "results/summary.json").read_bytes()) for f in (sealed, recomputed)
    )
    return [
        f"  {name}: sealed {old}, recomputed {new}"
        for name, old, new in changed_leaves(before, after)
        if name.split(".")[-1] in _HEADLINES and name.count(".") in (0, 2) and "prior" not in name
    ]


def _workflow(manifest: Manifest, sealed: Path) -> str:
    own = engine.files_of(sealed / manifest.engine.wheel)
    edited = [
        path
        for path in manifest.paths("workflow")
        if own.get(engine.WORKFLOW + path) != (sealed / path).read_bytes().replace(b"\r\n", b"\n")
    ]
    return f"EDITED, so read it: {', '.join(edited)}" if edited else "the sealed engine's own"


def _section(title: str, facts: Mapping[str, object]) -> Iterator[str]:
    yield from ("", title)
    yield from (f"  {label + ':':18}{value}" for label, value in facts.items())


def certificate(
    manifest: Manifest,
    folders: tuple[Path, Path],
    signer: str,
    environment: str,
    compared: int,
    differences: list[Difference],
) -> str:
    """``folders`` hold the sealed and the recomputed files."""
    found, sealed = facts_in(folders[1]), manifest.engine
    installed = "" if sealed.source_sha256 == engine.source_sha256() else "not "
    recomputed = {
        "Company": found["company"] + " (synthetic data)" * found["synthetic"],
        "Valuation date": found["valuation_date"],
        "Minimum reserve": f"${found['minimum_reserve']:,.2f}",
        "Checks waived": "; ".join(map(": ".join, found["waivers"].items())) or "none",
        "Results": f"{compared - len(differences)} of {compared} are the same, byte for byte",
        "Environment": environment,
        "Recomputed": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC on {engine.this_platform()}",
    }
    checked = {
        "Manifest SHA-256": manifest.sha256,
        "Signed by": signer,
        "Stored files": f"all {len(manifest.files)} match the manifest",
        "Sealed reserve": f"${manifest.minimum_reserve:,.2f}",
        "Sealed engine": f"pbrlib {sealed.version}, source {sealed.source_sha256[:16]}, "
        f"which is {installed}the one installed here",
        "Sealed workflow": _workflow(manifest, folders[0]),
    }
    stated = {
        "Sealed": f"{manifest.sealed_at:%Y-%m-%d %H:%M} UTC by {manifest.sealed_by}",
        "Reason": manifest.reason or "none given",
    }
    lines = [
        f"Seal {manifest.name}: {'NOT REPRODUCED' if differences else 'REPRODUCED'}",
        *_section("From the recomputation", recomputed),
        *_section("Checked against the stored files", checked),
        *_section("Stated by whoever sealed it, and not checked", stated),
    ]
    if differences:
        first, moved = differences[0], _reserves_moved(*folders)
        lines += ["", f"First difference: the {first.stage} stage, {first.file}, {first.figure}"]
        lines += ["", "Reserves that differ:", *moved] if moved else ["", "No reserve differs."]
        lines += ["", "Files that differ:", *(f"  {d.file}: {d.figure}" for d in differences)]
    return "".join(f"{one_line(line)}\n" for line in [*lines, "", *_LIMITS])
