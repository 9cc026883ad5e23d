"""Running stages outside the workspace, with any result that is already known taken as it is.

A result is known by its stage and the content of its inputs, which is how DVC knows it too.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from pbrlib.store.job import Job
from pbrlib.workspace.workflow import job_of, run_job

Files = dict[str, Path]
"""Where each of a workspace's results is, by its usual path."""
Hashes = Mapping[str, str]


def _recorded(root: Path) -> dict[str, tuple[Hashes, Hashes]]:
    """Each stage's inputs and outputs, as they were when it last ran. A damaged record gives none."""
    try:
        stages = YAML(typ="safe").load(root / "dvc.lock")["stages"]
        return {
            name: (
                {file["path"]: file["md5"] for file in own.get("deps", ())},
                {file["path"]: file["md5"] for file in own.get("outs", ())},
            )
            for name, own in stages.items()
        }
    except (OSError, YAMLError, KeyError, TypeError, AttributeError):
        return {}


def _md5(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()


class Reuse:
    def __init__(self, root: Path, threads: int) -> None:
        self._root, self._threads, self._recorded = root, threads, _recorded(root)
        self._md5, self._made = cache(_md5), dict[object, Files]()

    def as_recorded(self, stage: str) -> bool:
        """Whether the workspace holds a stage's results as its last run left them."""
        outputs = self._recorded.get(stage, ({}, {}))[1]
        return bool(outputs) and all(self._md5(self._root / p) == h for p, h in outputs.items())

    def read_by(self, stage: str, path: str, file: Path) -> bool:
        """Whether a stage's last run had this content for one of its inputs."""
        return self._recorded.get(stage, ({}, {}))[0].get(path) == self._md5(file)

    @cached_property
    def has_the_same_data(self) -> bool:
        """Whether data/ is as ingest last read it, by DVC's listing of the folder."""
        listed, folder = (
            self._recorded.get("ingest", ({}, {}))[0].get("data", ""),
            self._root / "data",
        )
        paths = (path for path in folder.rglob("*") if not path.is_dir())
        now = sorted((path.relative_to(folder).as_posix(), self._md5(path)) for path in paths)
        listing = json.dumps([{"md5": md5, "relpath": name} for name, md5 in now])
        return listed == hashlib.md5(listing.encode(), usedforsecurity=False).hexdigest() + ".dir"

    def job(self, stage: str, files: Files, folder: Path) -> tuple[Job, Files]:
        """On ``files``, writing to ``folder``; and where its results will be."""
        usual = job_of(stage, Path(), self._threads)
        inputs = {name: files[path.as_posix()] for name, path in usual.inputs.items()}
        outputs = {name: folder / path for name, path in usual.outputs.items()}
        made = {path.as_posix(): folder / path for path in usual.outputs.values()}
        return replace(usual, inputs=inputs, outputs=outputs, root=self._root), made

    def results(self, stage: str, files: Files, folder: Path) -> Files:
        job, made = self.job(stage, files, folder)
        paths = [path.as_posix() for path in job_of(stage, Path()).inputs.values()]
        key = stage, *(self._md5(files[path]) for path in paths)
        if key not in self._made:
            same = all(self.read_by(stage, path, files[path]) for path in paths)
            if same and self.as_recorded(stage):
                made = {path: self._root / path for path in made}
            else:
                run_job(stage, job)
            self._made[key] = made
        return self._made[key]
