"""What a manifest says, held against the files that it lists. Those of every release are read."""

import csv
import io
import json
import re
from pathlib import Path
from typing import Any

from pbrlib.audit import engine
from pbrlib.audit.dependencies import CONTENTS, REQUIREMENTS, Dependencies
from pbrlib.errors import InputError, VerificationError
from pbrlib.workspace.manifest import MOST_RECORD_BYTES, Manifest

_SUMMARY, _TABLES = "results/summary.json", "results/inputs/tables.csv"
_STAMP, _FINDINGS = (
    "results/stamps/summary.json",
    ("results/inputs/findings.csv", "results/findings.csv"),
)
_IN_THE_SUMMARY = ("company", "synthetic", "valuation_date", "minimum_reserve")


def witnesses(manifest: Manifest) -> list[str]:
    """The files that the claims are held against."""
    results = [path for path in (_SUMMARY, _TABLES, _STAMP, *_FINDINGS) if path in manifest.files]
    return [*results, *manifest.paths("engine")]


def _rows(file: Path) -> list[dict[str, str]]:
    """Without the apostrophe that keeps a spreadsheet from running a cell."""
    rows = csv.DictReader(io.StringIO(file.read_bytes().decode(), newline=""))
    return [{k: re.sub(r"^'(?='*[=+\-@\t\r])", "", v) for k, v in row.items()} for row in rows]


def facts_in(folder: Path) -> dict[str, Any]:
    """What a folder's results say of the valuation, under the manifest's names."""
    summary, stamp = (json.loads((folder / path).read_bytes()) for path in (_SUMMARY, _STAMP))
    found = [row for path in _FINDINGS if (folder / path).exists() for row in _rows(folder / path)]
    failed = [row for row in found if row["passed"] != "True"]
    return {key: summary[key] for key in _IN_THE_SUMMARY} | {
        "seed": stamp["settings"]["seed"],
        "waivers": {row["code"]: row["waiver"] for row in failed if row["waiver"]},
        "tables": _rows(folder / _TABLES),
        "engine.version": summary["engine"],
    }


def refuse_false_claims(manifest: Manifest, folder: Path) -> None:
    """``folder`` holds at least the verified ``witnesses``."""
    own, name = manifest.engine, manifest.name
    for path in witnesses(manifest):
        parsed = path.endswith((".csv", ".json", REQUIREMENTS, CONTENTS))
        if parsed and manifest.files[path].size > MOST_RECORD_BYTES:
            raise InputError(f"{path} of the seal {name} is over the limit of 10 MB")
    try:
        found = facts_in(folder) | {
            "engine.source_sha256": engine.source_sha256(engine.files_of(folder / own.wheel)),
            "engine.requirements": dict(Dependencies.sealed(own, folder).published.keys()),
            "name": own.wheel.split("/")[1],
        }
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, RecursionError, csv.Error) as error:
        lacking = isinstance(error, FileNotFoundError) and Path(error.filename).name
        reason = f"it lists no {lacking}" if lacking else repr(error)
        raise VerificationError(f"the seal {name} cannot be checked: {reason}") from None
    said = manifest.model_dump(mode="json")
    said |= {f"engine.{key}": value for key, value in said["engine"].items()}
    if false := [
        f"{key}: they differ"
        if isinstance(value, dict | list)
        else f"{key}: the manifest says {said[key]!r}, and the files {value!r}"
        for key, value in found.items()
        if said[key] != value
    ]:
        raise VerificationError(
            "\n".join([f"the manifest of the seal {name} is false to its own files:", *false])
        )
