"""DR1, DR2, SR1 and SR2: one in-force valued on the new scenarios and on the old (VM-20 2.J)."""

import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from pbrlib.checks.provenance import file_hashes, scenario_files
from pbrlib.errors import InputError, Problem
from pbrlib.frames.groups import modeled_in
from pbrlib.settings.changes import Changes, changed
from pbrlib.settings.load import FILE, load_settings, read_settings
from pbrlib.store.files import read_json
from pbrlib.store.stamps import STAGES
from pbrlib.workspace.manifest import WORKING
from pbrlib.workspace.seals import workspace_seal
from pbrlib.workspace.workflow import run_stages

OPENING = date(2025, 12, 31)
"""Its close is the 1 January 2026 of 2.J."""
_STAGES = STAGES[: STAGES.index("reserves") + 1]
_NEW = "data/phase_in"
# No exclusion is considered (2.J.b and c), and an election's calibration is for one generator.
_PLAIN: Changes = {
    "reserves.exclusions": {},
    "reserves.stochastic_method": "full",
    "reserves.phase_in": {},
    "simplified.method1_scenarios": None,
    "carried_to": None,
}


def _lay_out(root: Path, name: str, folder: Path) -> None:
    if name == WORKING:
        shutil.copytree(root / "data", folder / "data")
        shutil.copyfile(root / FILE, folder / FILE)
    else:
        seal = workspace_seal(root, name)
        seal.extract(seal.paths("input"), folder)


def _valued(
    folder: Path, content: Mapping[str, Any], threads: int
) -> tuple[dict[str, Any], list[str]]:
    yaml = YAML(typ="safe")
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(dict(content), folder / FILE)
    run_stages(folder, _STAGES, threads)
    results = folder / "results"
    return modeled_in(read_json(results / "reserves" / "minimum.json")), read_json(
        results / "scenarios" / "notices.json"
    )


def _four(new: Mapping[str, Any], old: Mapping[str, Any]) -> dict[str, float]:
    return {
        f"{key}{n}": round(own[key], 2) for key in ("dr", "sr") for n, own in ((1, new), (2, old))
    }


def phase_in(
    root: Path,
    name: str,
    files: tuple[Path, Path],
    shared: Changes,
    for_the_new: Changes,
    cores: int | None,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """What ``pbr phase-in --json`` prints. ``files`` are the new stochastic scenarios and the 16."""
    if absent := [
        Problem("there is no such file", str(path)) for path in files if not path.is_file()
    ]:
        raise InputError(absent)
    threads = cores or os.cpu_count() or 1
    with tempfile.TemporaryDirectory(prefix="pbr-phase-in-") as scratch:
        _lay_out(root, name, folder := Path(scratch))
        settings, content = load_settings(folder / FILE), read_settings(folder / FILE)
        if settings.valuation_date != OPENING:
            raise InputError(
                f"{name} is at {settings.valuation_date}; the phase-in needs the valuation of {OPENING}"
            )
        own = settings.scenarios
        if settings.generator != "academy" or any(
            f and f.layout == "goes" for f in (own.stochastic_file, own.exclusion_test_file)
        ):
            raise InputError(f"{name} is not on the Academy's scenarios, which DR2 and SR2 need")
        old = changed(content, {**_PLAIN, **shared})
        new = changed(old, {"scenarios.generator": None})
        (folder / _NEW).mkdir(exist_ok=True)
        for key, path in zip(("stochastic_file", "exclusion_test_file"), files, strict=True):
            shutil.copyfile(path, folder / (copy := f"{_NEW}/{key}{path.suffix}"))
            new = changed(new, {f"scenarios.{key}": {"path": copy, "layout": "goes"}})
        say("[1/2] on the NAIC's scenarios")
        first, notices = _valued(folder, changed(new, for_the_new), threads)
        if wrong := [notice for notice in notices if "from the Treasury curve" in notice]:
            raise InputError(f"{wrong[0]} The phase-in needs scenarios that start on {OPENING}.")
        hashes = file_hashes(folder, scenario_files(load_settings(folder / FILE)))["sha256"]
        say("[2/2] on the Academy's scenarios")
        second, said = _valued(folder, old, threads)
    amounts: dict[str, dict[str, Any]] = {
        group: dict(_four(own, second[group])) for group, own in first.items()
    }
    for group, four in amounts.items():
        before = _four(first[group]["before_reinsurance"], second[group]["before_reinsurance"])
        four |= {"before_reinsurance": before} if before != four else {}
    sources = dict(zip((path.name for path in files), hashes, strict=True))
    return {
        "from": name,
        "scenario_files": sources,
        "phase_in": amounts,
        "notices": list(dict.fromkeys([*notices, *said])),
    }
