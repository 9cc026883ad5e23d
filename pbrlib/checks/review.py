"""Everything that is wrong with a workspace, in one round, though its settings are wrong too."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pbrlib.assumptions.derive import company_studies
from pbrlib.checks import controls, unread
from pbrlib.checks.mending import Mended
from pbrlib.checks.rate_book import rate_book_findings
from pbrlib.checks.validation import checked_extracts
from pbrlib.errors import InputError, Problem, Problems
from pbrlib.frames.findings import Finding, failures, findings_frame
from pbrlib.inputs.extracts import Extracts
from pbrlib.inputs.rate_tables.rate_sets import load_set
from pbrlib.reporting.narrative import read_narrative
from pbrlib.settings.load import FILE, by_cell, read_settings
from pbrlib.settings.model import Settings

_MOST_PASSES = 4


@dataclass(frozen=True)
class Review:
    refusal: InputError
    warnings: list[str]
    """The checks that fail besides."""
    notes: list[str]
    """What could not be checked."""


def _unreadable_sets(root: Path, settings: Settings) -> Iterator[str]:
    for name, sources in settings.tables.items():
        try:
            if plans := settings.plans_naming(name):
                load_set(name, sources, root, settings.mortality.unisex_male_share, plans)
        except InputError:
            yield name


def _findings(extracts: Extracts, settings: Settings, problems: Problems) -> Iterator[Finding]:
    files = extracts.files
    if len(files.accounts) == 2:
        yield from controls.control_findings(files, settings.control_totals, problems)
    yield from controls.extract_findings(files, settings.valuation_date)
    yield from unread.file_findings(files)
    columns = {name: (table.file, table.unread) for name, table in files.tables.items()}
    yield from unread.column_findings(columns, settings)
    if extracts.priced and len(extracts.frame("inforce")):
        yield from rate_book_findings(extracts, settings)


def _passes(root: Path, mended: Mended, problems: Problems) -> list[str]:
    """A wrong table set or a contradiction hides other faults, so each is cut out in its turn."""
    warnings: list[str] = []
    for _ in range(_MOST_PASSES):
        if (settings := mended.settings()) is None:
            break
        cuts, found = len(mended.cuts), Problems()
        extracts = checked_extracts(root, settings, found)
        files, dated = extracts.files.tables, not mended.touched("valuation_date")
        with found.gather():
            if not mended.touched("groups"):
                read_narrative(root, settings.modeled_groups)
        with found.gather():
            if extracts.tables and "historical_improvement" in files and not mended.cuts:
                scale = extracts.frame("historical_improvement")
                company_studies(files.get("experience"), extracts.tables, scale, settings)
        if checks := [own for own in _findings(extracts, settings, found) if dated]:
            frame = findings_frame(
                checks, settings.waivers, settings.valuation_date, settings.format
            )
            warnings = failures(frame)
        problems.extend(own for own in found if not mended.caused(own))
        if extracts.priced or "inforce" not in files:
            break
        mended.mend(found)
        for name in () if extracts.tables else _unreadable_sets(root, settings):
            mended.cut(("tables", name))
        if len(mended.cuts) == cuts:
            break
    return warnings


def _notes(mended: Mended) -> Iterator[str]:
    if mended.touched("valuation_date"):
        yield "Until there is a valuation_date, the policies are checked only cell by cell."
    elif plans := mended.gone("plans"):
        yield (
            f"Until {', '.join(plans)} can be read, with their tables, their policies are checked "
            "only cell by cell."
        )


def review(root: Path, first: InputError) -> Review:
    """``first`` is the refusal that has already been met."""
    problems = Problems(first.problems)
    try:
        mended = Mended(read_settings(root / FILE))
    except InputError:
        return Review(first, [], [])
    warnings = _passes(root, mended, problems)
    try:
        with by_cell(root / FILE):
            raise InputError(_once(problems))
    except InputError as whole:
        return Review(whole, warnings, list(_notes(mended)))


def beyond_the_draft(root: Path) -> list[Problem]:
    """What is wrong with a new workspace's files, besides what its settings leave open."""
    problems = Problems()
    _passes(root, Mended(read_settings(root / FILE)), problems)
    return [own for own in _once(problems) if "codes setting" not in own.message]


def _once(problems: Problems) -> Iterator[Problem]:
    """A message that lists the plans is not the same in every pass."""
    seen = set()
    for own in problems:
        key = own.file, own.row, own.column, own.setting, own.value, own.message[:40]
        if key not in seen:
            seen.add(key)
            yield own
