"""Whether each published table, and the study, is recent enough for the valuation date."""

from collections.abc import Callable, Iterator
from datetime import date

import pandas as pd

from pbrlib.frames.findings import Finding
from pbrlib.inputs.input_files import InputFiles
from pbrlib.inputs.tabular.fields import Table
from pbrlib.manual.mortality import STUDY_REVIEW_YEARS
from pbrlib.settings.model import Settings

PUBLISHED = (
    "spreads",
    "long_term_spreads",
    "swap_spreads",
    "default_costs",
    "historical_improvement",
    "future_improvement",
)
_EXITS_MISSED = 10


def _months(first: date, last: date) -> int:
    return 12 * (last.year - first.year) + last.month - first.month


def dates_of(name: str, files: InputFiles, settings: Settings) -> list[date]:
    """Those that a published table gives in its rows, and in its settings."""
    given = {day.date() for day in files.tables[name].frame["as_of"].dropna().unique()}
    return sorted((given | {getattr(settings.files, name).as_of}) - {None})


def _rule(name: str, today: date) -> tuple[str, Callable[[date], bool]]:
    if name == "long_term_spreads":
        check = f"The long-term spreads are the latest quarter's, up to {today} (9.F.8.b)"
        return check, lambda day: 0 <= _months(day, today) < 3
    if name in ("spreads", "swap_spreads"):
        check = f"The spreads are those of {today:%Y-%m}, the valuation date's month (9.F.1.b)"
        return check, lambda day: _months(day, today) == 0
    if name == "default_costs":
        check = f"The default costs are the latest: of the 12 months to {today} (9.F.1.a)"
        return check, lambda day: 0 <= _months(day, today) <= 12
    # A year's scale is published by its September.
    years = [today.year - 1] * (today.month < 12) + [today.year]
    check = f"The improvement scale is that for {' or '.join(map(str, years))} (9.C.3.g, 9.C.7.f)"
    return check, lambda day: day.year in years


def _dated(
    file: str, code: str, check: str, days: list[date], holds: Callable[[date], bool], where: str
) -> Finding:
    found = f"as of {', '.join(map(str, days))}" if days else "no date"
    advice = "Supply the current one." if days else f"Give its date {where}."
    return Finding(
        file, f"{code}.as_of", check, bool(days) and all(map(holds, days)), found, advice=advice
    )


def table_findings(files: InputFiles, settings: Settings) -> Iterator[Finding]:
    for name in (name for name in PUBLISHED if name in files.tables):
        check, holds = _rule(name, settings.valuation_date)
        where = f"in an as_of column, or as files.{name}.as_of"
        yield _dated(
            files.tables[name].file, name, check, dates_of(name, files, settings), holds, where
        )


def term_to_100_findings(settings: Settings) -> Iterator[Finding]:
    edition, name = settings.rules, settings.lapse.term_to_100_table or ""
    study, sources = edition.term_to_100_study, settings.tables.get(name, ())
    check = f"The Term-to-100 study is the {edition.year} edition's, of {study:%Y-%m} (9.D.5)"
    days = sorted({source.as_of for source in sources if source.as_of})
    days = days if all(source.as_of for source in sources) else []
    file = next((source.path for source in sources if source.path), "params.yaml")
    where = f"as as_of in each entry of tables.{name}"
    yield _dated(file, "term_to_100", check, days, lambda day: _months(day, study) == 0, where)


def _census_finding(census: Table, settings: Settings) -> Iterator[Finding]:
    """An old census read to a later date shows years of exposure in which no one dies."""
    start, end = map(pd.Timestamp, (settings.study.start, settings.study.end))
    exits = census.frame["termination_date"][lambda days: days >= start]
    if len(exits):
        last = exits.max()
        missed = len(exits) * (end - last).days / ((last - start).days + 1)
        yield Finding(
            census.file,
            "experience.as_of",
            f"Policies go on ending up to the end of the study, {end.date()}",
            (end - last).days < 92 or missed < _EXITS_MISSED,
            f"the last ending on {last.date()}",
            advice="Supply the current census, or set study.end to the day on which this one ends.",
        )


def study_findings(experience: Table, settings: Settings) -> Iterator[Finding]:
    end, frame, file = settings.study.end, experience.frame, settings.files.experience
    for column in {"calendar_year", "observation_year"} & set(frame.columns):
        end = min(end, date(int(frame[column].max()), 12, 31))
    yield Finding(
        experience.file,
        "study.as_of",
        f"The study ends within {STUDY_REVIEW_YEARS} years of the valuation date (9.C.2.e)",
        _months(end, settings.valuation_date) <= 12 * STUDY_REVIEW_YEARS,
        f"as of {end}",
        advice="Bring the study up to date.",
    )
    if file and file.as_of:
        check = f"The file reaches the end of the study, {settings.study.end}"
        yield Finding(
            experience.file,
            "experience.as_of",
            check,
            file.as_of >= settings.study.end,
            f"as of {file.as_of}",
        )
    elif "termination_date" in frame:
        yield from _census_finding(experience, settings)
