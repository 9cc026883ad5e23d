"""Recomputing a seal in a folder of its own, and comparing every file."""

import contextlib
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pbrlib.audit import environment
from pbrlib.audit.certificate import Difference, certificate
from pbrlib.audit.claims import refuse_false_claims
from pbrlib.audit.comparison import first_difference
from pbrlib.errors import InputError, StageError
from pbrlib.workspace.creation import workflow_files, write_files
from pbrlib.workspace.manifest import Manifest
from pbrlib.workspace.seals import Seal
from pbrlib.workspace.signatures import signer
from pbrlib.workspace.storage import digest_of

_STAMPS = "results/stamps/"


@dataclass(frozen=True)
class Reproduction:
    differences: list[Difference]
    """In the order of their stages. Empty where every result has the sealed bytes."""
    certificate: str
    folder: Path
    """Holds certificate.txt; after a mismatch, also the sealed and the recomputed files."""


def _recompute(where: environment.Environment, folder: Path, cores: int) -> None:
    """Plain Snakemake, which has no run cache. Every release's workflow must run this way."""
    options = ["--cores", str(cores), "--forceall", "--nolock", "--quiet", "rules", "progress"]
    done = subprocess.run(
        [where.python, "-m", "snakemake", *options],
        cwd=folder,
        env=where.variables() | {"PBR_CORES": str(cores)},
        capture_output=True,
    )
    if done.returncode:
        said = (done.stdout + done.stderr).decode(errors="replace").strip().splitlines()
        raise StageError(
            f"the valuation could not be recomputed in {folder}:\n" + "\n".join(said[-20:])
        )


def _in_versions_alone(sealed: Path, recomputed: Path) -> bool:
    """Whether two stamps differ only in what was installed, such as Python's last number."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        old, new = (json.loads(file.read_bytes()) for file in (sealed, recomputed))
        return bool(old != new and old | {"packages": None} == new | {"packages": None})
    return False


def _to_compare(manifest: Manifest, sealed: Path, recomputed: Path, today: bool) -> list[str]:
    """What was sealed, and what was made: a manifest must not hide a result by leaving it out.

    On today's engine the stamps differ by design, and a later release makes more files.
    """
    paths = manifest.paths("result")
    if today:
        return [path for path in paths if not path.startswith(_STAMPS)]
    made = [file for own in ("results", "reports") for file in (recomputed / own).rglob("*")]
    paths += sorted(file.relative_to(recomputed).as_posix() for file in made if file.is_file())
    return [
        path
        for path in dict.fromkeys(paths)
        if not (path.startswith(_STAMPS) and _in_versions_alone(sealed / path, recomputed / path))
    ]


def _difference(manifest: Manifest, path: str, sealed: Path, now: Path) -> Difference | None:
    if not (stored := manifest.files.get(path)):
        return Difference(Path(path).parent.name, path, "the seal leaves it out")
    if (now / path).is_file() and digest_of(now / path) == stored.sha256:
        return None
    return Difference(stored.stage or "", path, first_difference(sealed / path, now / path))


def _folder(out: Path | None) -> Path:
    if out is None:
        return Path(tempfile.mkdtemp(prefix="pbr-reproduce-"))
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} already exists and is not an empty folder; choose another")
    out.mkdir(parents=True, exist_ok=True)
    return out.resolve()


def reproduce(
    seal: Seal,
    *,
    out: Path | None,
    current_engine: bool,
    python: str | None,
    cores: int | None,
    say: Callable[[str], None],
) -> Reproduction:
    manifest = seal.manifest
    signed_by, folder = signer(seal.signature, manifest, Path.cwd()), _folder(out)
    (folder / ".gitignore").write_bytes(b"/*/\n")  # The folders hold policy data.
    sealed, recomputed, built = folder / "sealed", folder / "recomputed", folder / "environment"
    say(f"verifying {len(manifest.files)} stored files, in {folder}")
    seal.extract(manifest.files, sealed)
    refuse_false_claims(manifest, sealed)
    for path in seal.paths("input", *["workflow"] * (not current_engine)):
        (recomputed / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(sealed / path, recomputed / path)
    if current_engine:
        write_files(recomputed, workflow_files())
        where = environment.current()
    else:
        where = environment.sealed_environment(seal, sealed, built, python, say)
    say("recomputing every stage")
    _recompute(where, recomputed, cores or os.cpu_count() or 1)
    paths = _to_compare(manifest, sealed, recomputed, current_engine)
    differences = [own for p in paths if (own := _difference(manifest, p, sealed, recomputed))]
    text = certificate(
        manifest, (sealed, recomputed), signed_by, where.description, len(paths), differences
    )
    (folder / "certificate.txt").write_bytes(text.encode())
    for scratch in (built, *([] if differences or out else [sealed, recomputed])):
        shutil.rmtree(scratch, ignore_errors=True)
    return Reproduction(differences, text, folder)
