"""Where a valuation's inputs come from, and which of them are not real."""

import hashlib
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from pathlib import Path

import pandas as pd

from pbrlib.checks.staleness import PUBLISHED, dates_of
from pbrlib.frames.holdings import has_options
from pbrlib.frames.rates import CRITERIA, Tables
from pbrlib.inputs.extracts import Extracts
from pbrlib.settings.model import Settings
from pbrlib.settings.pruning import Place
from pbrlib.text.names import folded


def is_stand_in(source: str) -> bool:
    return folded(source).startswith("standin")


def file_hashes(root: Path, paths: list[str]) -> pd.DataFrame:
    """The SHA-256 of each file, and of each file in a folder."""
    rows = []
    for name in paths:
        for path in (
            sorted((root / name).iterdir(), key=str) if (root / name).is_dir() else [root / name]
        ):
            if path.is_file():
                with path.open("rb") as file:
                    rows.append(
                        (
                            path.relative_to(root).as_posix(),
                            hashlib.file_digest(file, "sha256").hexdigest(),
                        )
                    )
    return pd.DataFrame(rows, columns=["file", "sha256"], dtype="str")


def scenario_files(settings: Settings) -> list[str]:
    own = settings.scenarios
    return [file.path for file in (own.stochastic_file, own.exclusion_test_file) if file]


def files_read(extracts: Extracts, settings: Settings) -> set[str]:
    rates = (s.path for name in extracts.tables for s in settings.tables.get(name, ()) if s.path)
    return {
        *(table.file for table in extracts.files.tables.values()),
        *rates,
        *(files_read(extracts.later, settings) if extracts.later else ()),
        *scenario_files(settings),
    }


def table_index(tables: Tables, unused: Collection[Place]) -> pd.DataFrame:
    rows = [
        (name, *entry[:4], entry.table.name, entry.table.sha256, entry.others_text)
        for name, table_set in sorted(tables.items())
        for entry in table_set.entries
        if ("tables", name) not in unused and ("tables", name, entry.source) not in unused
    ]
    return pd.DataFrame(rows, columns=["set", *CRITERIA, "table", "sha256", "other_criteria"])


def _sources(extracts: Extracts, settings: Settings) -> Iterator[tuple[str, str, bool, str]]:
    def shown(days: Iterable[date | None]) -> str:
        return ", ".join(sorted({str(day) for day in days if day}))

    for name, table in extracts.files.tables.items():
        days = dates_of(name, extracts.files, settings) if name in PUBLISHED else []
        for source in sorted(set(table.frame.get("source", ()))):
            yield table.file, source, is_stand_in(source), shown(days)
    if study := extracts.files.tables.get("experience"):
        yield study.file, "The company's experience", False, shown([settings.study.end])
    imported = settings.scenarios.stochastic_file, settings.scenarios.exclusion_test_file
    yield from ((own.path, "Stand-in", True, "") for own in imported if own and own.stand_in)
    lapses = settings.lapse.industry_source
    yield "industry lapse rates", lapses, is_stand_in(lapses), ""
    for name in sorted({name for plan in settings.plans.values() for name in plan.stand_ins()}):
        yield name, "Stand-in", True, ""
    if has_options(extracts.frame("assets"), settings.investments):
        source = settings.investments.options.source
        yield "the model of calls and prepayments", source, is_stand_in(source), ""
    for name in sorted(settings.tables.keys() & extracts.tables.keys()):
        own = settings.tables[name]
        stand_in, dated = any(s.stand_in for s in own), shown(s.as_of for s in own)
        if stand_in or dated:
            yield f"table set {name}", "Stand-in" if stand_in else "As supplied", stand_in, dated


def sources(extracts: Extracts, settings: Settings) -> pd.DataFrame:
    columns = ["input", "source", "stand_in", "as_of"]
    return pd.DataFrame(list(_sources(extracts, settings)), columns=columns)
