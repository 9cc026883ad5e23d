"""The public Python interface. What is not named in ``__all__`` is private, and may change.

Bad input raises :class:`InputError`, whose ``problems`` name the file, row, column and value.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal

from pbrlib.audit import diff as comparing
from pbrlib.audit import reproduction, sealing
from pbrlib.audit.certificate import Difference
from pbrlib.audit.diff import Comparison
from pbrlib.audit.reproduction import Reproduction
from pbrlib.errors import ConvergenceError, InputError, Problem, StageError, VerificationError
from pbrlib.experience.study import StudyResult
from pbrlib.experience.trend import Trend
from pbrlib.settings.files import Reading
from pbrlib.store.files import read_json
from pbrlib.tasks import phase_in as phasing
from pbrlib.tasks import recalibration
from pbrlib.tasks import what_if as trying
from pbrlib.tasks.exemption import exemption_of
from pbrlib.tasks.other_system import methods_from
from pbrlib.tasks.single_set import ScenarioSource, single_set
from pbrlib.tasks.single_study import single_study
from pbrlib.workspace import runner, seals

__all__ = [
    "Comparison",
    "ConvergenceError",
    "Difference",
    "InputError",
    "Problem",
    "Reproduction",
    "ScenarioSource",
    "StageError",
    "StudyResult",
    "Trend",
    "VerificationError",
    "diff",
    "exemption",
    "history",
    "methods",
    "phase_in",
    "recalibrate",
    "reproduce",
    "run",
    "scenarios",
    "seal",
    "study",
    "what_if",
]


def run(workspace: str | Path = ".", *, cores: int | None = None) -> dict[str, Any]:
    """Bring a workspace up to date, as ``pbr run`` does, and return its summary.json."""
    runner.run(Path(workspace), cores=cores)
    return dict(read_json(Path(workspace) / "results" / "summary.json"))


def what_if(
    changes: Mapping[str, Any] | None = None,
    workspace: str | Path = ".",
    *,
    cases: Mapping[str, Mapping[str, Any]] | None = None,
    cores: int | None = None,
) -> dict[str, Any]:
    """What ``pbr what-if --json`` prints. ``changes`` are by dotted key, and apply to every case."""
    return trying.what_if(Path(workspace), changes or {}, cases, cores, lambda message: None)


def phase_in(
    name: str,
    stochastic: str | Path,
    exclusion_test: str | Path,
    workspace: str | Path = ".",
    *,
    changes: Mapping[str, Any] | None = None,
    new_changes: Mapping[str, Any] | None = None,
    cores: int | None = None,
) -> dict[str, Any]:
    """What ``pbr phase-in --json`` prints."""
    files = Path(stochastic), Path(exclusion_test)
    return phasing.phase_in(
        Path(workspace), name, files, changes or {}, new_changes or {}, cores, lambda message: None
    )


def exemption(
    premium: float | None = None, group_premium: float | None = None, workspace: str | Path = "."
) -> dict[str, Any]:
    """Whether the Life PBR Exemption ``is_open``, the plans ``barred``, and the ``reasons``."""
    return exemption_of(Path(workspace), premium, group_premium)


def recalibrate(workspace: str | Path = ".", *, cores: int | None = None) -> dict[str, Any]:
    """As ``pbr recalibrate`` does. Returns the new record of calibration.json."""
    with runner.opened(Path(workspace), cores=cores) as session:
        return recalibration.recalibrate(session).model_dump(mode="json")


def seal(name: str, workspace: str | Path = ".", *, reason: str | None = None) -> dict[str, Any]:
    """As ``pbr seal`` does. Returns the manifest."""
    with runner.opened(Path(workspace)) as session:
        return sealing.seal(session, name, reason).model_dump(mode="json")


def history(workspace: str | Path = ".") -> list[dict[str, Any]]:
    """Each seal's manifest, by valuation date."""
    return [manifest.model_dump(mode="json") for manifest in seals.history(Path(workspace))]


def reproduce(
    name: str,
    workspace: str | Path = ".",
    *,
    out: str | Path | None = None,
    current_engine: bool = False,
    cores: int | None = None,
) -> Reproduction:
    """One of the workspace's seals, as ``pbr reproduce`` does. A mismatch is returned, not raised."""
    return reproduction.reproduce(
        seals.workspace_seal(Path(workspace), name),
        out=None if out is None else Path(out),
        current_engine=current_engine,
        python=None,
        cores=cores,
        say=lambda message: None,
    )


def diff(
    first: str,
    second: str = "working",
    workspace: str | Path = ".",
    *,
    walk: bool = True,
    cores: int | None = None,
) -> Comparison:
    """As ``pbr diff`` does."""
    with runner.opened(Path(workspace), cores=cores) as session:
        return comparing.diff(session, (first, second), walk)


def study(
    file: str | Path,
    start: date,
    end: date,
    *,
    decrement: Literal["death", "lapse"] = "death",
    table: int | str | Path | None = None,
    by: Sequence[str] = (),
    layout: Literal["census", "cells", "vm51"] | None = None,
    settings: str | Path | None = None,
    anniversary_rule: bool | None = None,
) -> StudyResult:
    """An experience study, as ``pbr study`` makes it."""
    return single_study(
        Path(file),
        {"start": start, "end": end, "anniversary_lapse_in_prior_year": anniversary_rule},
        decrement=decrement,
        table=None if table is None else str(table),
        by=[by] if isinstance(by, str) else by,
        layout=layout,
        settings_file=None if settings is None else Path(settings),
    )


def scenarios(
    kind: Literal["sert", "representative", "stochastic", "level", "ny7"],
    settings: str | Path = "params.yaml",
    *,
    count: int | None = None,
    years: int | None = None,
    percentile: float | Sequence[float] | None = None,
    product: str | None = None,
) -> ScenarioSource:
    """A set of scenarios, as ``pbr scenarios`` makes it."""
    several = [percentile] if isinstance(percentile, int | float | str) else percentile
    percentiles = [] if several is None else list(several)
    return single_set(kind, Path(settings), {"count": count, "years": years}, percentiles, product)


def methods(
    file: str | Path,
    index: str | Path,
    *,
    count: int | None = None,
    settings: str | Path | None = None,
    reference: float | None = None,
    reference_error: float | None = None,
    column: str | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> dict[str, Any]:
    """Method 1 or 2 from another system's reserves: what ``pbr methods --json`` prints."""
    if decimal not in (None, "point", "comma"):
        raise InputError(f"the decimal mark is point or comma, not {decimal!r}")
    return methods_from(
        Path(file),
        Path(index),
        Reading(columns={"reserve": column} if column else {}, sheet=sheet, decimal=decimal),
        count=count,
        settings_file=None if settings is None else Path(settings),
        reference=reference,
        reference_error=reference_error,
    )
