"""Keeping data/last_seal/ a copy of what a valuation needs from the seal before it."""

import contextlib
import json
import tempfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from pbrlib.inputs.prior import FILES, PRIOR_FOLDER, YEAR_END
from pbrlib.settings.model import Settings
from pbrlib.workspace.manifest import Manifest
from pbrlib.workspace.seals import history, workspace_seal
from pbrlib.workspace.storage import digest_of

_SUMMARY, _INFORCE = "results/summary.json", "results/inputs/inforce.parquet"
_KEPT = ("valuation_date", "minimum_reserve", "minimum_reserve_before_reinsurance", "groups")


def last_seal(root: Path) -> dict[str, Any]:
    """What the copy says of itself. Empty where there is none that can be read."""
    with contextlib.suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        record = json.loads((root / PRIOR_FOLDER / "seal.json").read_bytes())
        return {key: record[key] for key in ("name", "manifest_sha256", *_KEPT)}
    return {}


def _refresh_last(root: Path, seals: Sequence[Manifest], valuation_date: date) -> None:
    """From the last seal of an earlier date. A copy of a seal that git has lost is kept."""
    folder, held = root / PRIOR_FOLDER, last_seal(root)
    earlier = [manifest for manifest in seals if manifest.valuation_date < valuation_date]
    lost = held and held["name"] not in [manifest.name for manifest in seals]
    since = str(earlier[-1].valuation_date) if earlier else ""
    if lost and since < str(held["valuation_date"]) < str(valuation_date):
        return
    if not earlier:
        for name in FILES if seals else ():
            (folder / name).unlink(missing_ok=True)
        return
    last, policies = earlier[-1], folder / "inforce.parquet"
    if (
        held.get("manifest_sha256") == last.sha256
        and held["minimum_reserve"] == last.minimum_reserve
        and held["valuation_date"] == since
        and policies.exists()
        and digest_of(policies) == last.files[_INFORCE].sha256
    ):
        return
    (root / ".pbr").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=root / ".pbr") as name:
        fetched = Path(name)
        workspace_seal(root, last.name).extract([_SUMMARY, _INFORCE], fetched)
        summary = json.loads((fetched / _SUMMARY).read_bytes())
        record = {"name": last.name, "manifest_sha256": last.sha256} | {
            k: summary[k] for k in _KEPT
        }
        (fetched / "seal.json").write_bytes(json.dumps(record).encode() + b"\n")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "seal.json").unlink(missing_ok=True)
        (fetched / _INFORCE).replace(folder / "inforce.parquet")
        (fetched / "seal.json").replace(folder / "seal.json")


def _reported(root: Path, seal: Manifest) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        workspace_seal(root, seal.name).extract([_SUMMARY], Path(scratch))
        summary = json.loads(Path(scratch, _SUMMARY).read_bytes())
    return {"name": seal.name} | {key: summary.get("carried_to", summary)[key] for key in _KEPT}


def _refresh_year_end(root: Path, seals: Sequence[Manifest], settings: Settings) -> None:
    """What was reported for the last 31 December, unless the last seal plainly says so."""
    day, file = date(settings.reporting_date.year - 1, 12, 31), root / PRIOR_FOLDER / YEAR_END
    late = [own for own in seals if date(day.year, 9, 30) <= own.valuation_date <= day]
    among, last = [own.sha256 for own in late], last_seal(root)
    if not late or (among == [last.get("manifest_sha256")] and last["valuation_date"] == str(day)):
        file.unlink(missing_ok=True)
        return
    with contextlib.suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        if json.loads(file.read_bytes())["among"] == among:
            return
    each = (_reported(root, own) for own in reversed(late))
    found = next((own for own in each if own["valuation_date"] == str(day)), None)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(json.dumps({"among": among, "reported": found}).encode() + b"\n")


def refresh_prior(root: Path, settings: Settings) -> None:
    _refresh_last(root, seals := history(root), settings.valuation_date)
    if seals:  # A reproduction has the copies, and no seals.
        _refresh_year_end(root, seals, settings)
