"""DVC, opened quietly and with nothing sent anywhere.

DVC documents little of its Python interface, so only this module imports it or holds its objects,
and pyproject.toml bounds its version. It is slow to import, so that waits until it is needed.
"""

import contextlib
import json
import logging
import os
import re
import shutil
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import psutil

from pbrlib.errors import InputError, StageError
from pbrlib.text.decoding import needs_a_guess

CONFIG = "[core]\n    analytics = false\n    check_update = false\n"


def _repo_class() -> Any:
    os.environ["DVC_NO_ANALYTICS"] = "1"
    import dvc.parsing
    from dvc.repo import Repo

    # DVC loads params.yaml to fill templates in dvc.yaml, and fails on an unquoted date or on
    # UTF-16. Our stages have no templates, so it need not look.
    dvc.parsing.DEFAULT_PARAMS_FILE = None
    logging.getLogger("dvc").setLevel(logging.CRITICAL)
    return Repo


def plain_dvc_notices(params: Path) -> list[str]:
    """What in params.yaml would stop the ``dvc`` command, though not ``pbr``."""
    content = params.read_bytes()
    notices = ["params.yaml is not UTF-8, and is read as Windows-1252."] * needs_a_guess(content)
    if notices or re.search(rb"(?m)^[^#\n]*:\s+\d{4}-\d\d-\d\d\b|\x00", content):
        notices.append(
            "For the dvc command to read params.yaml, put its dates in quotes and save it as UTF-8."
        )
    return notices


def create_repository(root: Path) -> None:
    _repo_class().init(str(root), subdir=not (root / ".git").exists()).close()
    (root / ".dvc" / "config").write_bytes(CONFIG.encode())


def dvc_error() -> type[Exception]:
    """What DVC raises."""
    from dvc.exceptions import DvcException

    kind: type[Exception] = DvcException
    return kind


class Stage:
    """One stage of dvc.yaml."""

    def __init__(self, stage: Any) -> None:
        self._stage = stage
        self.name: str = stage.name

    def changes(self) -> dict[str, dict[str, str]]:
        """DVC's account of why it is stale. Empty when it is not."""
        return {
            kind: paths
            for reasons in self._stage.status().values()
            for reason in reasons
            for kind, paths in (reason if isinstance(reason, dict) else {reason: {}}).items()
        }

    def altered(self) -> set[str]:
        """Its outputs that are there, but not as it left them."""
        outs = self._stage.outs
        return {out.def_path for out in outs if "modified" in out.workspace_status().values()}

    def reads(self, paths: set[str]) -> bool:
        return any(dep.def_path in paths for dep in self._stage.deps)

    def reproduce(self, force: bool, run: Callable[[str], int | None] = lambda _: None) -> None:
        """Run it and record it in dvc.lock. Forced, DVC restores no earlier result instead.

        ``run`` gives its command's exit status, or None to leave the command to DVC's shell.
        """
        from dvc.stage import run as commands

        def either(executable: str, command: str, **options: object) -> None:
            if (status := run(command)) is None:
                in_a_shell(executable, command, **options)
            elif status:
                raise commands.StageCmdFailedError(command, status)

        in_a_shell, commands._run = commands._run, either
        try:
            with self._stage.repo.scm_context(quiet=True):
                if self._stage.reproduce(force=force):
                    self._stage.dump(update_pipeline=False)
        finally:
            commands._run = in_a_shell

    @property
    def outputs(self) -> list[str]:
        return [out.def_path for out in self._stage.outs]

    def remove_outputs(self) -> None:
        for out in self._stage.outs:
            out.remove()


def remote_failure(doing: str, error: Exception) -> StageError:
    advice = ' For S3, run: pip install "pbrlib[s3]"' if "dvc-s3" in str(error) else ""
    return StageError(f"cannot {doing}: {error}{advice}")


class Store:
    """The cache or a remote: files by their MD5. Any failure is a StageError."""

    def __init__(self, name: str, opener: Callable[[], Any]) -> None:
        self.name, self._opener = name, opener

    @cached_property
    def _files(self) -> Any:
        return self._opener()

    @contextlib.contextmanager
    def _to(self, doing: str) -> Iterator[Any]:
        try:
            yield self._files
        # Each kind of remote raises its own library's errors.
        except Exception as error:
            raise remote_failure(f"{doing} {self.name}", error) from None

    def has(self, md5: str) -> bool:
        with self._to("read") as files:
            return bool(files.fs.exists(files.oid_to_path(md5)))

    def fetch(self, md5: str, target: Path) -> bool:
        """Copy a file as it is there, whole or not. False where there is none."""
        if not self.has(md5):
            return False
        with (
            self._to("read") as files,
            files.fs.open(files.oid_to_path(md5), "rb") as source,
            target.open("wb") as file,
        ):
            shutil.copyfileobj(source, file)
        return True

    def put(self, md5: str, source: Path) -> None:
        """In place of whatever is there."""
        with self._to("write to") as files:
            path = files.oid_to_path(md5)
            files.makedirs(files.fs.parent(path))
            files.fs.put_file(str(source), path)
            files.protect(path)


def _still_holds(claim: dict[str, Any], written: float) -> bool:
    """Whether the process with a claim's id is the one that made the claim."""
    try:
        process = psutil.Process(claim["pid"])
        if process.pid == os.getpid() or process.create_time() > written + 2:
            return False
        # DVC records sys.argv, which starts otherwise than the command line but ends the same.
        return bool(" ".join(process.cmdline()).split()[-1:] == claim["cmd"].split()[-1:])
    except psutil.Error as error:
        return isinstance(error, psutil.AccessDenied)


class Repository:
    """A workspace's DVC repository, to be used in a ``with`` block."""

    def __init__(self, repo: Any) -> None:
        self._repo = repo

    def __enter__(self) -> "Repository":
        return self

    def __exit__(self, *_: object) -> None:
        self._repo.close()

    def judge_by_content(self) -> None:
        """DVC trusts a file that keeps its size and time, and any read-only file in its cache.

        After this it reads each once, and drops from the cache one that is damaged.
        """
        from dvc_data.hashfile.db import HashFileDB

        self._repo.state.hashes.clear()
        cache = self._repo.cache.local
        cache.check = partial(HashFileDB.check, cache)

    def add(self, path: str) -> None:
        """DVC refuses a folder in which git holds a file, as it holds the checkout's README."""
        if not Path(self._repo.root_dir, path, "README.md").exists():
            self._repo.add(path)
            return
        self._repo.scm.is_tracked = lambda _: False
        try:
            self._repo.add(path)
        finally:
            del self._repo.scm.is_tracked

    def has_changed(self, record: str) -> bool:
        """Whether what a .dvc file tracks is no longer as it records."""
        return bool(self._repo.status([record]))

    @contextlib.contextmanager
    def stages(self) -> Iterator[dict[str, Stage]]:
        """Read once, and under DVC's lock. Its commands would parse dvc.lock again for each."""
        from dvc.repo import lock_repo

        with lock_repo(self._repo):
            yield {stage.name: Stage(stage) for stage in self._repo.stage.load_all("dvc.yaml")}

    def uncached_outputs(self) -> set[str]:
        """Those that git keeps, as paths from the current folder."""
        stages = self._repo.index.stages
        return {str(out) for stage in stages for out in stage.outs if not out.use_cache}

    def cached(self, md5: str) -> Path:
        return Path(self._repo.cache.local.oid_to_path(md5))

    @property
    def has_default_remote(self) -> bool:
        return bool(self._repo.config["core"].get("remote"))

    def push(self) -> None:
        """The workspace's files, to the default remote."""
        try:
            self._repo.push()
        except Exception as error:
            raise remote_failure("seal: nothing could be pushed to the DVC remote", error) from None

    def cache(self) -> Store:
        return Store("the cache", lambda: self._repo.cache.local)

    def remotes(self) -> list[Store]:
        """The default one first."""
        config, opener = self._repo.config, self._repo.cloud.get_remote_odb
        names = sorted(config["remote"], key=lambda name: name != config["core"].get("remote"))
        return [Store(f"the remote {name}", partial(opener, name)) for name in names]

    def clear_broken_claims(self) -> None:
        """DVC refuses work if its list of paths in use is cut short, or an id in it is reused."""
        from dvc.rwlock import RWLOCK_FILE

        file = Path(self._repo.tmp_dir) / RWLOCK_FILE
        with contextlib.suppress(FileNotFoundError, ValueError, TypeError, KeyError):
            listed, written = json.loads(file.read_bytes()), file.stat().st_mtime
            claims = [claim for own in dict(listed).get("read", {}).values() for claim in own]
            claims += listed.get("write", {}).values()
            if any(_still_holds(claim, written) for claim in claims):
                return
        file.unlink(missing_ok=True)


def open_repository(root: Path) -> Repository:
    if not (root / ".dvc").is_dir() or not (root / "dvc.yaml").is_file():
        raise InputError(
            "this folder is not a workspace; make one with pbr init, and run pbr there"
        )
    try:
        return Repository(_repo_class()(str(root)))
    except dvc_error() as error:
        raise InputError(f"DVC cannot open this workspace: {error}") from None
