"""Which records a study cannot believe, which it leaves out, and what a reader is told of them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from pbrlib.errors import Problems
from pbrlib.frames.findings import some_rows
from pbrlib.frames.rates import TableSet
from pbrlib.inputs.tabular.fields import Table
from pbrlib.inputs.vm51 import UNKNOWN
from pbrlib.manual.mortality import LAST_AGE
from pbrlib.numerics.dates import as_dates, completed_months
from pbrlib.settings.assumptions import Study

# A census may run well past its study's end, but not by a generation.
_MOST_YEARS_AHEAD = 25


def _rows(index: "pd.Index[int]") -> str:
    return f"from row{'s' * (len(index) > 1)} {some_rows(index).replace(' ', ', ')}"


def refuse_impossible_dates(census: Table, study: Study) -> None:
    """Such as a misread century or count of days gives. With no ages, each life was issued at 0."""
    lives, problems = census.frame, Problems()
    message = "is decades after the study, and cannot be meant; write the year with its century"
    for column, rows in (("issue_date", True), ("termination_date", lives["status"] != "active")):
        ahead = lives[column].dt.year > study.end.year + _MOST_YEARS_AHEAD
        problems += census.problems(ahead & rows, column, message)
    last_day = np.full(len(lives), as_dates(study.end))
    if "observation_year" in lives:
        closes = (lives["observation_year"].to_numpy() - 1969).astype("datetime64[Y]")
        last_day = np.minimum(last_day, as_dates(closes) - 1)
    age = completed_months(as_dates(lives["issue_date"]), last_day) // 12
    if "issue_age" in lives:
        age = age + pd.to_numeric(lives["issue_age"], errors="coerce").fillna(0).to_numpy()
    message = (
        f"this life would be active at over {LAST_AGE} within the study; check its issue date, "
        "issue age and status"
    )
    problems += census.problems(
        (lives["status"] == "active") & (age > LAST_AGE), "issue_date", message
    )
    problems.raise_any()


def later_issues(census: Table, study: Study) -> list[str]:
    late = census.frame.index[census.frame["issue_date"] > pd.Timestamp(study.end)]
    note = f"{len(late):,} records were issued after the study's end, and have no exposure"
    return [f"{census.file}: {note}, {_rows(late)}."] if len(late) else []


def without_unknown(
    source: Table, criteria: Collection[str], rates: TableSet
) -> tuple[Table, list[str]]:
    """Without VM-51 records of unknown sex or smoking status, where rates depend on it."""
    words = {"sex": "sex", "smoker": "smoking status"}
    if "observation_year" not in source.frame or any(e.sex == UNKNOWN for e in rates.entries):
        del words["sex"]
    unknown = source.frame[[name for name in words if name in criteria]] == UNKNOWN
    gone = unknown.any(axis=1).to_numpy()
    if not gone.any():
        return source, []
    what = " or ".join(words[name] for name in unknown.columns if unknown[name].any())
    deaths = int((source.frame["status"][gone] == "death").sum())
    note = (
        f"{source.file}: {gone.sum():,} records of unknown {what}, with {deaths:,} deaths, have no "
        f"table and are left out of the study, {_rows(source.frame.index[gone])}."
    )
    return replace(source, frame=source.frame[~gone]), [note]


def blank_cells(cells: Table, count: str) -> list[str]:
    blank = cells.frame.index[cells.frame[count].isna()]
    note = (
        f"{count} is blank in {len(blank):,} of {len(cells.frame):,} cells, whose exposure is left "
        f"out of the study of {count}, {_rows(blank)}. Write 0 where there were none."
    )
    return [f"{cells.file}: {note}"] if len(blank) else []


def years_cut(file: str, years: Collection[int], study: Study) -> list[str]:
    """A cell cannot be split, so that of a year which the study only partly covers counts whole."""
    ends = (("starts", study.start, (1, 1)), ("ends", study.end, (12, 31)))
    return [
        f"{file}: the study {verb} on {day}, but the cells of calendar year {day.year} count whole."
        for verb, day, whole in ends
        if (day.month, day.day) != whole and day.year in years
    ]
