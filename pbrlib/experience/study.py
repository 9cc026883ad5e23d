"""An experience study of one file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.experience.cells import EXPECTED, OBSERVED, TIMES, census_cells, grouped_cells, summed
from pbrlib.experience.credibility import with_measures
from pbrlib.experience.exposure import Decrement
from pbrlib.experience.scope import later_issues, refuse_impossible_dates, without_unknown
from pbrlib.experience.trend import Trend, trends
from pbrlib.frames.rates import CRITERIA, TableSet
from pbrlib.inputs.experience import AGE_BASIS, CELLS, CENSUS, ON_REQUEST, read_experience
from pbrlib.inputs.lives import ISSUE_AGE
from pbrlib.inputs.tabular.fields import Field, Table
from pbrlib.inputs.tabular.source import given_fields, grid_for
from pbrlib.manual.mortality import STUDY_YEARS
from pbrlib.numerics.dates import as_dates, completed_months
from pbrlib.settings.assumptions import Study
from pbrlib.settings.files import ExperienceLayout, Reading
from pbrlib.text.names import folded


@dataclass(frozen=True)
class StudyResult:
    table: pd.DataFrame
    trends: list[Trend]
    notes: list[str]


def period_notices(study: Study, cells: pd.DataFrame) -> list[str]:
    """9.C.2.e.ii, on the part of the study period in which there is exposure."""
    start, end = study.start, study.end
    if "calendar_year" in cells and len(cells):
        first, last = int(cells["calendar_year"].min()), int(cells["calendar_year"].max())
        start = max(start, start.replace(year=first, month=1, day=1))
        end = min(end, end.replace(year=last, month=12, day=31))
    shortest, longest = STUDY_YEARS
    months_through = completed_months(as_dates(start), as_dates(end + timedelta(days=1)))
    if (
        months_through >= 12 * shortest
        and completed_months(as_dates(start), as_dates(end)) < 12 * longest
    ):
        return []
    years = ((end - start).days + 1) / 365.25
    return [
        f"The study covers {years:.1f} exposure years; VM-20 9.C.2.e asks for "
        f"{shortest} to {longest} in a mortality study."
    ]


def study_cells(
    source: Table, study: Study, decrement: Decrement, by: Sequence[str], rates: TableSet | None
) -> tuple[pd.DataFrame, list[str]]:
    """Cells from a census or from grouped data, and what a reader should know of them."""
    if "status" in source.frame and "termination_date" in source.frame:
        refuse_impossible_dates(source, study)
        return census_cells(source, study, decrement, by, rates), later_issues(source, study)
    return grouped_cells(source, study, decrement, by, rates)


def _needed(by: Sequence[str], rates: TableSet | None) -> set[str]:
    needed = {name for name in ON_REQUEST if folded(name) in map(folded, by)}
    if rates or "attainedage" in map(folded, by):
        needed |= {"issue_age", "policy_year"}
    for entry in rates.entries if rates else ():
        needed |= entry.criteria.keys()
    return needed


def _file_notes(
    source: Table, fields: Sequence[Field], reading: Reading, by: Sequence[str]
) -> list[str]:
    """Columns of ours that this study does not need are not counted as unread."""
    known = [*(n for spec in fields for n in spec.spellings), *reading.columns.values(), *by]
    unread = [
        heading
        for heading in source.unread
        if heading not in by and ("%" in heading or folded(heading) not in map(folded, known))
    ]
    return [
        *source.notes,
        *[f"{source.file}: these columns are not used: {', '.join(unread)}."] * bool(unread),
        *(f"{f.file} has {f.observed}. {f.advice}" for f in source.findings if not f.passed),
    ]


def _table_notes(rates: TableSet) -> list[str]:
    tables = [entry.table for entry in rates.entries]
    read = {heading for table in tables for heading in table.read}
    notes = [note for table in tables for note in table.notes]
    if unread := dict.fromkeys(h for table in tables for h in table.unread if h not in read):
        notes.append(f"{rates.name}: these columns are not used: {', '.join(unread)}.")
    return list(dict.fromkeys(notes))


def _as_given(source: Table, spec: Field, reading: Reading) -> "pd.Series[Any] | None":
    """A column of ours, typed if the study needs it and otherwise as the file's text."""
    names = set(map(folded, [*spec.spellings, reading.columns.get(spec.name, spec.name)]))
    return next((source.frame[name] for name in source.frame if folded(str(name)) in names), None)


def _other_age_basis(source: Table, rates: TableSet, reading: Reading) -> list[str]:
    """Where the tables' titles give one age basis, the records that say they have the other."""
    given = _as_given(source, AGE_BASIS, reading)
    titled = {"".join(re.findall(r"\bA[LN]B\b", entry.table.name)) for entry in rates.entries}
    if given is None or titled not in ({"ALB"}, {"ANB"}):
        return []
    (other,) = AGE_BASIS.codes.keys() - titled
    count = int((given.str.upper() == other).sum())
    note = f"{source.file}: {count:,} records are on {other}, but {rates.name} is on {min(titled)}."
    return [note] if count else []


def _column(name: str, source: Table, times: Sequence[str]) -> str:
    """Our name for a column that the user asks to group by, under our name or the file's."""
    known = {
        **{folded(header): ours for ours, header in source.headers.items()},
        **{folded(column): column for column in (*source.frame.columns, *times)},
    }
    choices = [
        column for column in dict.fromkeys(known.values()) if column not in OBSERVED + EXPECTED
    ]
    if known.get(folded(name)) not in choices:
        message = f"cannot group by this; choose from {', '.join(choices)}"
        raise InputError(Problem(message, source.file, value=name))
    return str(known[folded(name)])


def _with_numbers_in_order(table: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    def key(column: "pd.Series[str]") -> "pd.Series[float] | pd.Series[str]":
        numbers = pd.to_numeric(column, errors="coerce")
        return numbers if numbers.notna().all() else column

    return table.sort_values(list(by), key=key, ignore_index=True, kind="stable") if by else table


def study_file(
    path: Path,
    study: Study,
    *,
    decrement: Decrement,
    by: Sequence[str],
    rates: TableSet | None,
    layout: ExperienceLayout,
    reading: Reading,
) -> StudyResult:
    needed, fields = _needed(by, rates), CELLS if layout == "cells" else CENSUS
    notes = []
    if layout != "vm51":
        grid = grid_for(path, path.name, fields, reading, 100, optional=ON_REQUEST)
        given = given_fields(grid, fields, reading)
        needed |= given & {"calendar_year"}
        if "age_basis" in needed - given:
            reading = reading.model_copy(
                update={"constants": reading.constants | {"age_basis": "ALB"}}
            )
            notes.append(
                f"{path.name} has no age_basis column, so ages are taken as last birthday."
            )
    problems = Problems()
    source = read_experience(
        path, path.name, layout, reading, problems, needed=needed, keep_others=True
    )
    of_tables = [
        doubt for entry in (rates.entries if rates else ()) for doubt in entry.table.doubts
    ]
    Problems([*problems, *source.doubts, *of_tables]).raise_any()
    if rates:
        criteria = {name for entry in rates.entries for name in entry.criteria}
        source, left_out = without_unknown(source, criteria, rates)
        notes += left_out + _table_notes(rates) + _other_age_basis(source, rates, reading)
    if layout != "cells" and (ages := _as_given(source, ISSUE_AGE, reading)) is not None:
        # Ages that the study does not need still show whether its dates can be believed.
        source = replace(source, frame=source.frame.assign(issue_age=ages))
    unused = {name: "" for name in CRITERIA if name not in source.frame}
    dated = layout != "cells" or "calendar_year" in source.frame
    columns = list(dict.fromkeys(_column(name, source, TIMES) for name in by))
    # The file's other columns go under names that the calculation cannot take for its own.
    ours = {spec.name for spec in fields} | source.headers.keys()
    aside = {name: f"<{name}>" for name in source.frame.columns if name not in ours}
    source = replace(source, frame=source.frame.rename(columns=aside).assign(**unused))
    asked, columns = columns, [name if name in TIMES else aside.get(name, name) for name in columns]
    detail = list(dict.fromkeys([*columns, "calendar_year"])) if dated else columns
    cells, found = study_cells(source, study, decrement, detail, rates)
    notes += found
    if cells.empty or not cells["exposure"].any():
        notes.append(f"There is no exposure to {decrement} from {study.start} to {study.end}.")
    elif decrement == "death":
        notes += period_notices(study, cells)
    table = with_measures(summed(cells, columns), study.confidence)
    return StudyResult(
        _with_numbers_in_order(table, columns).rename(
            columns=dict(zip(columns, asked, strict=True))
        ),
        trends(cells, study.confidence) if dated else [],
        _file_notes(source, fields, reading, asked) + notes,
    )
