"""Bringing a workspace's results up to date. DVC decides what is stale; Snakemake runs it."""

import contextlib
import json
import os
import sys
import sysconfig
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pbrlib.audit.repository import open_repository
from pbrlib.errors import ConvergenceError, InputError, StageError
from pbrlib.inputs.settings.load import FILE, load_settings
from pbrlib.pipeline.stages import FAILURE_FILE, STAGES, write_stamps

# The stages that can refuse their input. The refusal is sought before any result is replaced.
_CHECKING_STAGES = {"ingest", "experience", "assumptions", "scenarios"}


@contextlib.contextmanager
def _environment(**values: str | None) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update({name: value for name, value in values.items() if value is not None})
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def _changes(repository: Any, target: str) -> dict[str, dict[str, str]]:
    """DVC's account of why one stage is stale. Empty when it is not."""
    reasons = [reason for found in repository.status(targets=[target]).values() for reason in found]
    return {
        k: v
        for reason in reasons
        for k, v in (reason if isinstance(reason, dict) else {reason: {}}).items()
    }


def _reproduce(repository: Any, stage: str, failure: Path) -> None:
    from dvc.exceptions import DvcException

    failure.unlink(missing_ok=True)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            repository.reproduce(stage, single_item=True)
    except DvcException as error:
        recovery = (
            "Results from before are in DVC's cache: `dvc checkout` restores those of this stage."
        )
        if not failure.exists():
            raise StageError(
                f"The {stage} stage failed: {error.__cause__ or error}\n{recovery}"
            ) from None
        reason = json.loads(failure.read_bytes())
        kind = InputError if reason["status"] == 2 else ConvergenceError
        raise kind(f"{reason['message']}\n{recovery}") from None


def _bring_up_to_date(
    repository: Any, root: Path, last: str, say: Callable[[str], None]
) -> list[str]:
    failure = root / ".pbr" / "failure.json"
    write_stamps(root)
    stages = STAGES[: STAGES.index(last) + 1]
    if any(_changes(repository, stage) for stage in stages if stage in _CHECKING_STAGES):
        from pbrlib.pipeline.check import check

        say("checking the inputs")
        check(root, load_settings(root / FILE))
    if not (root / "data.dvc").exists() or _changes(repository, "data.dvc"):
        repository.add("data")
    _reproduce(repository, "stamps", failure)
    ran = []
    for stage in stages:
        if changes := _changes(repository, stage):
            for path, state in changes.get("changed outs", {}).items():
                if state == "modified":
                    say(f"{path} is not as the {stage} stage left it, and will be replaced")
            say(f"[{STAGES.index(stage) + 1}/{len(STAGES)}] {stage}")
            _reproduce(repository, stage, failure)
            ran.append(stage)
    return ran


def run(
    root: Path,
    stage: str | None = None,
    *,
    cores: int | None = None,
    profile: str | None = None,
    say: Callable[[str], None] = lambda message: None,
) -> list[str]:
    """Run every stale stage up to ``stage``, and return their names."""
    from dvc.exceptions import DvcException

    if stage is not None and stage not in STAGES:
        raise InputError(f"there is no stage {stage!r}; choose from {', '.join(STAGES)}")
    root = root.resolve()
    variables = {
        # The stages' commands must find this installation, whether or not it is activated.
        "PATH": os.pathsep.join(
            [
                sysconfig.get_path("scripts"),
                str(Path(sys.executable).parent),
                os.environ.get("PATH", ""),
            ]
        ),
        "PBR_CORES": None if cores is None else str(cores),
        "SNAKEMAKE_PROFILE": profile,
        FAILURE_FILE: str(root / ".pbr" / "failure.json"),
    }
    with open_repository(root) as repository, contextlib.chdir(root), _environment(**variables):
        (root / ".pbr").mkdir(exist_ok=True)
        try:
            with FileLock(root / ".pbr" / "lock", blocking=False):
                return _bring_up_to_date(repository, root, stage or STAGES[-1], say)
        except Timeout:
            raise InputError(
                "another pbr run is at work in this workspace; wait for it to end"
            ) from None
        except DvcException as error:
            raise StageError(f"DVC stopped the run: {error}") from None
