"""One experience study by itself, outside the pipeline."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pbrlib.errors import InputError
from pbrlib.experience.exposure import Decrement
from pbrlib.experience.study import StudyResult, study_file
from pbrlib.frames.rates import TableSet
from pbrlib.inputs.rate_tables.built_in import BUILT_IN_SETS
from pbrlib.inputs.rate_tables.rate_sets import load_set, load_sets
from pbrlib.settings.files import ExperienceLayout, Reading, TableSource
from pbrlib.settings.load import read_settings, settings_from
from pbrlib.settings.model import Settings


def _rates(table: str, settings: Settings, root: Path) -> TableSet:
    if table in BUILT_IN_SETS or table in settings.tables:
        return load_sets([(table, "--table")], settings.tables, root)[table]
    if table.isdecimal():
        return load_set(f"SOA table {table}", [TableSource(soa_id=int(table))], root)
    if not Path(table).is_file():
        sets = ", ".join([*BUILT_IN_SETS, *settings.tables])
        raise InputError(
            f"the table {table!r} is not an SOA table's number, a file, or one of {sets}"
        )
    return load_set(Path(table).name, [TableSource.model_construct(path=table)], Path())


def _settings(file: Path | None, period: Mapping[str, Any]) -> Settings:
    content = read_settings(file) if file else {}
    files, study = content.get("files") or {}, content.get("study") or {}
    if isinstance(files, dict) and isinstance(files.get("experience"), dict):
        content["files"] = files | {
            "experience": {"path": "data/experience.csv"} | files["experience"]
        }
    if isinstance(study, dict):
        content["study"] = study | {
            name: value for name, value in period.items() if value is not None
        }
    return settings_from(
        content, ["files", "study", "tables"], file.name if file else "the options"
    )


def single_study(
    path: Path,
    period: Mapping[str, Any],
    *,
    decrement: Decrement,
    table: str | None,
    by: Sequence[str],
    layout: ExperienceLayout | None,
    settings_file: Path | None,
) -> StudyResult:
    if decrement not in ("death", "lapse") or layout not in (None, "census", "cells", "vm51"):
        raise InputError("the decrement is death or lapse, and the layout census, cells or vm51")
    if period["end"] < period["start"]:
        raise InputError(f"the study ends ({period['end']}) before it starts ({period['start']})")
    settings = _settings(settings_file, period)
    file = settings.files.experience
    reading = file or Reading()
    rates = (
        _rates(table, settings, settings_file.parent if settings_file else Path())
        if table
        else None
    )
    layout = layout or (file.layout if file else "census")
    return study_file(
        path,
        settings.study,
        decrement=decrement,
        by=by,
        rates=rates,
        layout=layout,
        reading=reading,
    )
