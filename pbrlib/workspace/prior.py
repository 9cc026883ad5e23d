"""Keeping data/last_seal/ a copy of what a valuation needs from the seal before it."""

import contextlib
import json
import tempfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from pbrlib.inputs.prior import FILES, PRIOR_FOLDER
from pbrlib.workspace.manifest import Manifest
from pbrlib.workspace.seals import history, workspace_seal
from pbrlib.workspace.storage import digest_of

_SUMMARY, _INFORCE = "results/summary.json", "results/inputs/inforce.parquet"
_KEPT = ("valuation_date", "minimum_reserve", "minimum_reserve_before_reinsurance", "groups")


def _year_end_seal(earlier: Sequence[Manifest], today: date) -> Manifest | None:
    """The seal that may report the last year's end, where that is not simply the last seal's date."""
    late = [
        own
        for own in earlier
        if date(today.year - 1, 9, 30) <= own.valuation_date < date(today.year, 1, 1)
    ]
    plain = earlier[-1].valuation_date == date(today.year - 1, 12, 31)
    return late[-1] if late and not plain else None


def _year_end(root: Path, seal: Manifest, folder: Path) -> dict[str, Any]:
    workspace_seal(root, seal.name).extract([_SUMMARY], folder)
    summary = json.loads((folder / _SUMMARY).read_bytes())
    reported = summary if seal.valuation_date.month == 12 else summary.get("carried_to", summary)
    return {"name": seal.name, "manifest_sha256": seal.sha256} | {k: reported[k] for k in _KEPT}


def last_seal(root: Path) -> dict[str, Any]:
    """What the copy says of itself. Empty where there is none that can be read."""
    with contextlib.suppress(FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        record = json.loads((root / PRIOR_FOLDER / "seal.json").read_bytes())
        kept = {key: record[key] for key in ("name", "manifest_sha256", *_KEPT)}
        return kept | {"year_end": record.get("year_end", {}).get("manifest_sha256")}
    return {}


def refresh_prior(root: Path, valuation_date: date) -> None:
    """From the last seal of an earlier date. A copy of a seal that git has lost is kept."""
    folder, seals, held = root / PRIOR_FOLDER, history(root), last_seal(root)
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
    year_end = _year_end_seal(earlier, valuation_date)
    if (
        held.get("manifest_sha256") == last.sha256
        and held["year_end"] == (year_end and year_end.sha256)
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
        if year_end:
            record["year_end"] = _year_end(root, year_end, fetched / "year_end")
        (fetched / "seal.json").write_bytes(json.dumps(record).encode() + b"\n")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "seal.json").unlink(missing_ok=True)
        (fetched / _INFORCE).replace(folder / "inforce.parquet")
        (fetched / "seal.json").replace(folder / "seal.json")
