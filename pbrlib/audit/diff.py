"""What changed between two valuations, and what each change did to the reserve."""

import json
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from pbrlib.audit.comparison import changed_leaves
from pbrlib.audit.walk import STEPS, Reserves, Side, minimum_in, reserves_in, walk
from pbrlib.frames.groups import modeled_in
from pbrlib.inputs.prior import PRIOR_FOLDER
from pbrlib.numerics.sums import total
from pbrlib.settings import calibration
from pbrlib.settings.load import FILE, load_settings, read_settings
from pbrlib.settings.minimum import Reserves as Elections
from pbrlib.store.files import read_json, write_json
from pbrlib.store.stamps import STAGES, WALK_FILE, stamp_path, write_stamps
from pbrlib.workspace.manifest import WORKING
from pbrlib.workspace.runner import Session
from pbrlib.workspace.seals import workspace_seal
from pbrlib.workspace.storage import digest_of
from pbrlib.workspace.workflow import run_stages

Change = tuple[str, Any, Any]
_TO_RESERVES = STAGES[: STAGES.index("reserves") + 1]
# Each table of assumptions, the columns that name a row, and those to compare.
_ASSUMPTIONS = {
    "mortality_pools": (["pool"], ["ae_amount", "credibility", "grading_e", "grading_g"]),
    "lapse_bands": (["product", "band"], ["anticipated_ratio", "margin"]),
}
_READ = (
    "results/stamps/",
    "results/reserves/",
    "results/inputs/tables.csv",
    *(f"results/assumptions/{name}.csv" for name in _ASSUMPTIONS),
)


@dataclass(frozen=True)
class Comparison:
    """Each change is a name, the value in the first valuation and that in the second."""

    files: dict[str, str]
    """Each input that is added, removed or changed."""
    settings: list[Change]
    tables: list[str]
    """The table sets whose rates differ."""
    assumptions: list[Change]
    engine_changed: bool
    walk: dict[str, Any] | None
    """As in summary.json. None where it was not asked for."""
    notes: list[str]


def _lay_out(session: Session, name: str, folder: Path) -> None:
    """A valuation's inputs, and the few results that are compared."""
    if name != WORKING:
        seal = workspace_seal(session.root, name)
        results = [path for path in seal.paths("result") if path.startswith(_READ)]
        seal.extract([*seal.paths("input"), *results], folder)
        return
    session.bring_up_to_date("reserves")
    record = [calibration.FILE] * (session.root / calibration.FILE).exists()
    for path in (FILE, *record, "data/", *_READ):
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        copy = shutil.copytree if path.endswith("/") else shutil.copyfile
        copy(session.root / path, folder / path)


def _changed_files(first: Path, second: Path) -> dict[str, str]:
    old, new = (
        {
            path.relative_to(root).as_posix(): digest_of(path)
            for path in (root / "data").rglob("*")
            if path.is_file() and not path.is_relative_to(root / PRIOR_FOLDER)
        }
        for root in (first, second)
    )
    return {
        name: "added" if name not in old else "removed" if name not in new else "changed"
        for name in sorted(old | new)
        if old.get(name) != new.get(name)
    }


def _assumptions(root: Path) -> dict[str, Any]:
    found = {}
    for name, (key, columns) in _ASSUMPTIONS.items():
        for row in pd.read_csv(root / "results" / "assumptions" / f"{name}.csv").to_dict("records"):
            label = " ".join([name.partition("_")[0], *(str(row[part]) for part in key)])
            found[label] = {c: None if pd.isna(row[c]) else round(row[c], 4) for c in columns}
    return found


def _table_hashes(root: Path) -> dict[Any, list[str]]:
    rows = pd.read_csv(root / "results" / "inputs" / "tables.csv", dtype=str, keep_default_na=False)
    return {name: list(own["sha256"]) for name, own in rows.groupby("set")}


def _engine(root: Path) -> list[Any]:
    """What the stamps say of the code behind the reserve."""
    paths = [stamp_path(root, stage) for stage in _TO_RESERVES]
    return [[read_json(p)[key] for key in ("code", "packages")] for p in paths if p.exists()]


def _steps(points: list[Reserves], labels: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    for (step, label), (before, after) in zip(labels.items(), pairwise(points), strict=True):
        by_product = {
            name: round(round(after.get(name, 0.0), 2) - round(before.get(name, 0.0), 2), 2) + 0.0
            for name in points[0] | points[-1] | before | after
        }
        change = round(total(list(by_product.values())), 2) + 0.0
        yield {"step": step, "label": label, "change": change, "by_product": by_product}


def _on_todays_engine(session: Session, name: str, folder: Path, threads: int) -> Reserves:
    """Also leaves the folder with what the walk reads."""
    sealed = _engine(folder)
    write_stamps(folder)
    if rerun := _engine(folder) != sealed:
        session.say(f"rerunning {name} on today's engine")
    run_stages(folder, _TO_RESERVES if rerun else ("ingest", "experience"), threads)
    return reserves_in(folder)


def _methods(first: Path, second: Path) -> list[dict[str, str]]:
    """Each reserve for which either valuation elects another method than the usual one."""
    then, now = (load_settings(root / FILE, ["reserves"]).reserves for root in (first, second))
    return [
        {"product": name, "reserve": reserve, "from": of(then, name), "to": of(now, name)}
        for name in modeled_in(minimum_in(first)) | modeled_in(minimum_in(second))
        for reserve, of in (("dr", Elections.dr_method), ("sr", Elections.sr_method))
        if {of(then, name), of(now, name)} != {of(Elections(), name)}
    ]


def _walk(
    session: Session, names: tuple[str, str], first: Path, second: Path
) -> tuple[dict[str, Any], list[str]]:
    """The walk is made on today's engine. Getting onto it and off it again are one step."""
    threads, start, end = (
        session.threads,
        reserves_in(first),
        reserves_in(second),
    )
    begun, ended = (
        _on_todays_engine(session, name, folder, threads)
        for name, folder in zip(names, (first, second), strict=True)
    )
    after, notes = walk(Side(first), Side(second), begun, first.parent, session)
    points = [
        {
            name: point.get(name, 0.0) + end.get(name, 0.0) - ended.get(name, 0.0)
            for name in point | end
        }
        for point in (begun, *after.values())
    ]
    labels = {"engine": "Engine", **STEPS, "remainder": "Remainder"}
    ends = {k: round(total(list(own.values())), 2) for k, own in (("start", start), ("end", end))}
    steps, methods = list(_steps([start, *points, end], labels)), _methods(first, second)
    return {"from": names[0], **ends, "steps": steps, "methods": methods}, notes


def _keep_for_reports(session: Session, name: str, found: dict[str, Any]) -> None:
    prior = session.root / PRIOR_FOLDER / "seal.json"
    if prior.exists() and read_json(prior)["name"] == name:
        reserves = digest_of(session.root / "results" / "reserves" / "minimum.json")
        partial = session.root / ".pbr" / WALK_FILE
        write_json(partial, {"format": 1, "reserves_sha256": reserves, "walk": found})
        partial.replace(session.root / WALK_FILE)
        session.say(f"{WALK_FILE} now holds this walk. To put it in the reports, run: pbr run")


def diff(session: Session, names: tuple[str, str], with_walk: bool) -> Comparison:
    for name in set(names) - {WORKING}:
        workspace_seal(session.root, name)
    with tempfile.TemporaryDirectory(prefix="diff-", dir=session.root / ".pbr") as scratch:
        first, second = folders = Path(scratch) / "first", Path(scratch) / "second"
        for name, folder in zip(names, folders, strict=True):
            _lay_out(session, name, folder)
        # As typed, so that a default that a later engine adds is no change of the user's.
        settings = [json.loads(json.dumps(read_settings(f / FILE), default=str)) for f in folders]
        tables = changed_leaves(*map(_table_hashes, folders))
        listed = (
            _changed_files(first, second),
            changed_leaves(*settings),
            [name for name, _, _ in tables],
            changed_leaves(*map(_assumptions, folders)),
            _engine(first) != _engine(second),
        )
        found, notes = _walk(session, names, first, second) if with_walk else (None, [])
    if found and names[1] == WORKING:
        _keep_for_reports(session, names[0], found)
    return Comparison(*listed, found, notes)
