"""The minimum reserve under other settings, found without changing the workspace."""

import os
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pbrlib.checks.provenance import file_hashes
from pbrlib.checks.validation import checked_extracts
from pbrlib.errors import InputError, Problems
from pbrlib.inputs import ledger
from pbrlib.inputs.prior import PRIOR_FOLDER
from pbrlib.settings.changes import Changes, changed
from pbrlib.settings.load import FILE, read_settings, settings_from
from pbrlib.settings.model import Settings
from pbrlib.store.extracts import valuation_inputs
from pbrlib.store.files import read_frame, read_json
from pbrlib.store.stamps import stamp_path, stamps_of
from pbrlib.workspace.reuse import Files, Reuse

_STAGES = ("experience", "assumptions", "scenarios", "npr", "projection", "reserves")
_MINIMUM, _FILES = "results/reserves/minimum.json", "results/inputs/files.csv"
_FIGURES = ("npr", "deferred_premium", "dr", "sr", "minimum_reserve")


def _named(error: InputError, name: str) -> InputError:
    """With the case to which each problem belongs."""
    lead = f"in the case {name}: " * bool(name)
    return InputError([replace(own, message=lead + own.message) for own in error.problems])


def _stamped(root: Path, settings: Settings, folder: Path) -> Files:
    files = {}
    for stage, content in stamps_of(root, settings).items():
        files[stamp_path(Path(), stage).as_posix()] = path = stamp_path(folder, stage)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return files


def _read(root: Path, reuse: Reuse, files: Files, folder: Path) -> tuple[Files, bool]:
    """What ingest gives the calculations, and whether anything is left out of them."""
    (job, made), problems = reuse.job("ingest", files, folder), Problems()
    stamp = stamp_path(Path(), "ingest").as_posix()
    if (
        reuse.read_by("ingest", stamp, files[stamp])
        and reuse.has_the_same_data
        and reuse.as_recorded("ingest")
    ):
        lines = read_frame(root / "results/inputs/reconciliation.csv")
        return {path: root / path for path in made}, ledger.in_brief(lines)["partial"]
    extracts = checked_extracts(root, job.settings, problems)
    problems.raise_any()
    for path in made.values():
        path.parent.mkdir(parents=True, exist_ok=True)
    job.write(**valuation_inputs(root, extracts, job.settings))
    return made, ledger.in_brief(ledger.reconciliation(extracts.files.ledger()))["partial"]


def _figures(minimum: Mapping[str, Any]) -> dict[str, Any]:
    return {"minimum_reserve": minimum["minimum_reserve"]} | {
        part: {name: {key: own[key] for key in _FIGURES} for name, own in minimum[part].items()}
        for part in ("groups", "modeled_groups")
        if part in minimum
    }


def _notices(files: Files) -> list[str]:
    paths = (files.get(f"results/{stage}/notices.json") for stage in _STAGES)
    return [notice for path in paths if path and path.exists() for notice in read_json(path)]


def _has_the_same_files(root: Path) -> bool:
    if not (root / _FILES).exists():
        return False
    then = read_frame(root / _FILES)
    names = [name for name in then["file"] if not name.startswith(PRIOR_FOLDER)]
    if not all((root / name).is_file() for name in names):
        return False
    return set(file_hashes(root, names)["sha256"]) <= set(then["sha256"])


def _is_current(root: Path, reuse: Reuse, settings: Settings, folder: Path) -> bool:
    """Whether the last run had today's settings and library, and went as far as the reserve."""
    stamps = _stamped(root, settings, folder)
    paths = {stage: stamp_path(Path(), stage).as_posix() for stage in ("ingest", *_STAGES)}
    return all(reuse.read_by(stage, path, stamps[path]) for stage, path in paths.items())


def what_if(
    root: Path,
    shared: Changes,
    named: Mapping[str, Changes] | None,
    cores: int | None,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """What ``pbr what-if --json`` prints. Every case's settings are checked before any is valued."""
    cases = {name: {**shared, **own} for name, own in (named or {"": {}}).items()}
    root, content = root.resolve(), read_settings(root / FILE)
    today, settings, problems = settings_from(content), {}, Problems()
    for name, changes in cases.items():
        try:
            settings[name] = settings_from(changed(content, changes))
        except InputError as error:
            problems.extend(_named(error, name).problems)
    problems.raise_any()
    reuse, found = Reuse(root, cores or os.cpu_count() or 1), []
    last = _figures(read_json(root / _MINIMUM)) if reuse.as_recorded("reserves") else None
    said = _notices(
        {f"results/{s}/notices.json": root / f"results/{s}/notices.json" for s in _STAGES}
    )
    with tempfile.TemporaryDirectory(prefix="pbr-what-if-") as scratch:
        current = _is_current(root, reuse, today, Path(scratch) / "today") and _has_the_same_files(
            root
        )
        for number, (name, own) in enumerate(settings.items(), 1):
            say(f"[{number}/{len(cases)}] {name or 'valuing'}")
            files = _stamped(root, own, folder := Path(scratch) / str(number))
            try:
                made, partial = _read(root, reuse, files, folder)
                files |= made
                for stage in _STAGES:
                    files |= reuse.results(stage, files, folder)
            except InputError as error:
                raise _named(error, name) from None
            figures = _figures(read_json(files[_MINIMUM]))
            change = last and round(figures["minimum_reserve"] - last["minimum_reserve"], 2) + 0.0
            notices = [notice for notice in _notices(files) if notice not in said]
            case = {"name": name, "set": dict(cases[name]), **figures, "change": change}
            found.append(case | {"partial": partial, "notices": notices})
    result = {"last_run": last and last | {"current": current}, "cases": found}
    return (found[0] if len(found) == 1 else {}) | result
