"""The public Python interface. What is not named in ``__all__`` is private, and may change.

Bad input raises :class:`InputError`, whose ``problems`` name the file, row, column and value.
"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal

from pbrlib.audit import runner
from pbrlib.errors import ConvergenceError, InputError, Problem, StageError
from pbrlib.experience.study import StudyResult
from pbrlib.experience.trend import Trend
from pbrlib.inputs.store import read_json
from pbrlib.pipeline.single_set import ScenarioSource, single_set
from pbrlib.pipeline.single_study import single_study

__all__ = [
    "ConvergenceError",
    "InputError",
    "Problem",
    "ScenarioSource",
    "StageError",
    "StudyResult",
    "Trend",
    "run",
    "scenarios",
    "study",
]


def run(workspace: str | Path = ".", *, cores: int | None = None) -> dict[str, Any]:
    """Bring a workspace up to date, as ``pbr run`` does, and return its summary.json."""
    runner.run(Path(workspace), cores=cores)
    return dict(read_json(Path(workspace) / "results" / "summary.json"))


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
    kind: Literal["sert", "representative", "stochastic", "level"],
    settings: str | Path = "params.yaml",
    *,
    count: int | None = None,
    years: int | None = None,
) -> ScenarioSource:
    """A set of scenarios, as ``pbr scenarios`` makes it."""
    return single_set(kind, Path(settings), {"count": count, "years": years})
