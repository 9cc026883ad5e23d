"""Plain Snakemake goes by files' times, and a clone or ``dvc pull`` sets them in any order."""

import os
import time
from functools import cache
from pathlib import Path

from pbrlib.settings.load import read_yaml
from pbrlib.store.stamps import STAGES
from pbrlib.workspace.storage import digest_of, folder_listing


def _files(path: Path) -> list[Path]:
    return [own for own in path.rglob("*") if own.is_file()] if path.is_dir() else [path]


def date_current_results(root: Path) -> None:
    """Where a stage's files are all as dvc.lock records, its results are made newer than its inputs."""

    @cache
    def md5_of(name: str) -> str:
        if (path := root / name).is_file():
            return digest_of(path, "md5")
        inside = {own.relative_to(path).as_posix(): digest_of(own, "md5") for own in _files(path)}
        return folder_listing(inside)[0]

    locked = read_yaml(root / "dvc.lock").get("stages", {}) if (root / "dvc.lock").exists() else {}
    for stage in (locked[name] for name in STAGES if name in locked):
        entries = [*stage["deps"], *stage["outs"]]
        if not all((root / entry["path"]).exists() for entry in entries):
            continue
        inputs = [file for entry in stage["deps"] for file in _files(root / entry["path"])]
        latest = max(file.stat().st_mtime_ns for file in inputs)
        outputs = [root / entry["path"] for entry in stage["outs"]]
        older = [file for file in outputs if file.stat().st_mtime_ns <= latest]
        if older and all(md5_of(entry["path"]) == entry["md5"] for entry in entries):
            later = max(time.time_ns(), latest + 1_000_000)
            for file in older:
                os.utime(file, ns=(later, later))
