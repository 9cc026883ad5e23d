"""Bringing a workspace's results up to date. DVC decides what is stale; Snakemake runs it."""

import contextlib
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pbrlib.errors import ConvergenceError, InputError, StageError
from pbrlib.reporting.narrative import read_narrative
from pbrlib.settings.load import FILE, by_cell, load_settings
from pbrlib.settings.model import Settings
from pbrlib.store.holding import patiently, refuse_held
from pbrlib.store.stamps import FAILURE_FILE, STAGES, write_stamps
from pbrlib.workspace.creation import require_current_workflow
from pbrlib.workspace.data_folder import refuse_linked_folders, refuse_restored_damage
from pbrlib.workspace.location import refuse_deep_folder
from pbrlib.workspace.prior import refresh_prior
from pbrlib.workspace.repository import Repository, Stage, dvc_error, open_repository
from pbrlib.workspace.undo import undone_if_refused
from pbrlib.workspace.worker import Worker

# The first stages, which can refuse their input. A refusal by any undoes what all have done.
_CHECKING_STAGES = STAGES[: STAGES.index("scenarios") + 1]
# DVC rewrites these in place, so a full disk or a kill can leave them cut short.
_REWRITTEN = ("dvc.lock", "data.dvc")
Run = Callable[[str], int | None]
_READING_DATA = ("ingest", "report")
_RECOVERY = "Results from before are in DVC's cache: `dvc checkout` restores those of this stage."


@contextlib.contextmanager
def _environment(**values: str | None) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update({name: value for name, value in values.items() if value is not None})
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def _restore_records(root: Path) -> None:
    for name in _REWRITTEN:
        if (kept := root / ".pbr" / f"{name}.whole").exists():
            kept.replace(root / name)


@contextlib.contextmanager
def _guarded(root: Path, name: str) -> Iterator[None]:
    """Keeps a whole copy of one of DVC's records until DVC has finished with it."""
    kept = root / ".pbr" / f"{name}.whole"
    if (root / name).exists():
        copy = shutil.copyfile(root / name, root / ".pbr" / "copy")
        patiently(lambda: copy.replace(kept))
    try:
        yield
    except BaseException:
        _restore_records(root)
        raise
    kept.unlink(missing_ok=True)


@dataclass(frozen=True)
class Session:
    """A workspace that this process alone is working in."""

    root: Path
    repository: Repository
    cores: int | None
    say: Callable[[str], None]
    on_a_cluster: bool = False

    @property
    def threads(self) -> int:
        return self.cores or os.cpu_count() or 1

    def submit(self, rule: str, targets: list[Path]) -> None:
        """Have Snakemake make files that are no stage's, by one rule."""
        names = [path.relative_to(self.root).as_posix() for path in targets]
        options = ["--allowed-rules", rule, "--cores", "all", "--nolock", "--quiet", "all"]
        if subprocess.run(["snakemake", *names, *options], stdout=subprocess.DEVNULL).returncode:
            log = self.root / ".pbr" / "snakemake.log"
            said = log.read_text("utf-8", "replace").strip() if log.exists() else ""
            raise StageError(f"A {rule} job failed. {said}")

    def settings(self) -> Settings:
        return load_settings(self.root / FILE)

    @contextlib.contextmanager
    def _stages(self) -> Iterator[dict[str, Stage]]:
        with self.repository.stages() as found:
            if missing := [name for name in ("stamps", *STAGES) if name not in found]:
                raise InputError(f"dvc.yaml has no stage {missing[0]}; restore that file")
            yield found

    def _data_changed(self) -> bool:
        return not (self.root / "data.dvc").exists() or self.repository.has_changed("data.dvc")

    def _doubt(self, stage: str) -> Path:
        """Marks a stage that may have read an altered result, until it has run again.

        ``dvc repro`` may have run it on such a file, and recorded the hash of the true one.
        """
        return self.root / ".pbr" / f"{stage}.doubted"

    def _reproduce(self, stage: Stage, run: Run) -> None:
        failure = Path(os.environ[FAILURE_FILE])
        log = failure.with_name("snakemake.log")
        for earlier in (failure, log):
            earlier.unlink(missing_ok=True)
        try:
            with _guarded(self.root, "dvc.lock"), contextlib.redirect_stdout(sys.stderr):
                # An earlier result of a stage that reads data/ may be paired with other data.
                stage.reproduce(
                    stage.name in _READING_DATA or self._doubt(stage.name).exists(), run
                )
        except (dvc_error(), OSError) as error:
            if not failure.exists() or not failure.stat().st_size:
                said = log.read_text("utf-8", "replace").strip() if log.exists() else ""
                raise StageError(
                    f"The {stage.name} stage failed: {said or error}\n{_RECOVERY}"
                ) from None
            reason = json.loads(failure.read_bytes())
            kinds = {kind.__name__: kind for kind in (InputError, ConvergenceError, StageError)}
            undone = reason["kind"] == InputError.__name__ and stage.name in _CHECKING_STAGES
            raise kinds[reason["kind"]](
                reason["message"] + f"\n{_RECOVERY}" * (not undone)
            ) from None

    def _prepare(self) -> None:
        refuse_linked_folders(self.root)
        refresh_prior(self.root, self.settings())
        refuse_restored_damage(self.root, self.repository)
        write_stamps(self.root)

    def stale(self) -> list[str]:
        """What a run would have to bring up to date."""
        self._prepare()
        with self._stages() as stages:
            stamps = ["stamps"] * ("changed outs" in stages["stamps"].changes())
            stale = [
                name for name in STAGES if stages[name].changes() or self._doubt(name).exists()
            ]
            return ["data"] * self._data_changed() + (stale or stamps)

    def _ran(self, name: str, stages: dict[str, Stage], run: Run) -> bool:
        """Run a stage if it is stale."""
        stage = stages[name]
        if not stage.changes() and not self._doubt(name).exists():
            return False
        for path in sorted(altered := stage.altered()):
            self.say(f"{path} is not as the {name} stage left it, and will be replaced")
        for reader in (own for own in STAGES if stages[own].reads(altered)):
            self._doubt(reader).touch()
        self.say(f"[{STAGES.index(name) + 1}/{len(STAGES)}] {name}")
        self._reproduce(stage, run)
        self._doubt(name).unlink(missing_ok=True)
        if name in _READING_DATA and self._data_changed():
            # DVC hashes inputs after the stage, and has paired new data with old results.
            stage.remove_outputs()
            raise StageError(f"data/ changed while the {name} stage was reading it; run again")
        return True

    @contextlib.contextmanager
    def _commands(self) -> Iterator[Run]:
        if self.on_a_cluster:  # Its jobs are given the command line of their own Snakemake.
            yield lambda _: None
        else:
            with contextlib.closing(Worker()) as worker:
                yield worker.run

    @contextlib.contextmanager
    def _checking(self) -> Iterator[None]:
        """A refusal leaves every result as it was, and lists every problem."""
        with self._stages() as stages:
            replaced = [
                self.root / path for own in _CHECKING_STAGES for path in stages[own].outputs
            ]
        records = [*(self.root / name for name in _REWRITTEN), *map(self._doubt, STAGES)]
        try:
            with undone_if_refused(replaced, records, self.root / ".pbr" / "before"):
                yield
        except InputError:
            from pbrlib.checks.check import check

            with by_cell(self.root / FILE):
                check(self.root, self.settings())
            raise

    def bring_up_to_date(self, last: str = STAGES[-1]) -> list[str]:
        """Run every stale stage up to ``last``, and return their names."""
        with self._commands() as run:
            wanted, stale = STAGES[: STAGES.index(last) + 1], self.stale()
            if not stale:
                return []
            with self._stages() as stages:
                earliest = min((STAGES.index(own) for own in stale if own in STAGES), default=0)
                refuse_held(
                    self.root, (p for own in wanted[earliest:] for p in stages[own].outputs)
                )
            first, rest = wanted[: len(_CHECKING_STAGES)], wanted[len(_CHECKING_STAGES) :]
            with self._checking():
                read_narrative(self.root, self.settings().modeled_groups)
                if "data" in stale:
                    with _guarded(self.root, "data.dvc"):
                        self.repository.add("data")
                with self._stages() as stages:
                    self._reproduce(stages["stamps"], run)
                    ran = [name for name in first if self._ran(name, stages, run)]
            with self._stages() as stages:
                return ran + [name for name in rest if self._ran(name, stages, run)]


def _profile_folder(root: Path, profile: str | None) -> str | None:
    """One of the workspace's by its name. Any other is left for Snakemake to find."""
    return (
        str(root / "profiles" / profile)
        if profile and (root / "profiles" / profile).is_dir()
        else profile
    )


@contextlib.contextmanager
def alone_in(root: Path) -> Iterator[None]:
    (root / ".pbr").mkdir(exist_ok=True)
    try:
        with FileLock(root / ".pbr" / "lock", blocking=False):
            yield
    except Timeout:
        raise InputError("another pbr is at work in this workspace; wait for it to end") from None


@contextlib.contextmanager
def opened(
    root: Path,
    *,
    cores: int | None = None,
    profile: str | None = None,
    say: Callable[[str], None] = lambda message: None,
) -> Iterator[Session]:
    root = root.resolve()
    refuse_deep_folder(root)
    # The stages' commands must find this installation, whether or not it is activated.
    programs = [sysconfig.get_path("scripts"), str(Path(sys.executable).parent)]
    variables = {
        "PATH": os.pathsep.join([*programs, os.environ.get("PATH", "")]),
        "PBR_CORES": None if cores is None else str(cores),
        "PBR_STAMPS_WRITTEN": "1",
        "PYTHONSAFEPATH": "1",
        "SNAKEMAKE_PROFILE": _profile_folder(root, profile),
        FAILURE_FILE: str(root / ".pbr" / "failure.json"),
    }
    with open_repository(root) as repository, contextlib.chdir(root), _environment(**variables):
        require_current_workflow(root)
        try:
            with alone_in(root):
                _restore_records(root)
                repository.clear_broken_claims()
                repository.judge_by_content()
                yield Session(
                    root, repository, cores, say, bool(os.environ.get("SNAKEMAKE_PROFILE"))
                )
        except (dvc_error(), sqlite3.Error) as error:
            raise StageError(f"DVC stopped: {error}") from None


def run(root: Path, stage: str | None = None, **options: Any) -> list[str]:
    """Run every stale stage up to ``stage``, with the options of ``opened``, and name them."""
    if stage is not None and stage not in STAGES:
        raise InputError(f"there is no stage {stage!r}; choose from {', '.join(STAGES)}")
    with opened(root, **options) as session:
        return session.bring_up_to_date(stage or STAGES[-1])
