"""Every check of the inputs that does not stop a run."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pbrlib.checks import controls, plausibility, staleness, unread
from pbrlib.checks.elections import ON_RESULTS, election_findings
from pbrlib.checks.generator import generator_findings
from pbrlib.checks.rate_book import rate_book_findings
from pbrlib.checks.unused import Unused, unused_settings
from pbrlib.errors import Problems
from pbrlib.frames.findings import Finding, failures, findings_frame, some_rows
from pbrlib.frames.policies import (
    completed_years,
    coverage_years,
    in_all,
    policy_count,
    premium_years,
    with_cover,
)
from pbrlib.frames.rates import RateTable
from pbrlib.inputs import ledger
from pbrlib.inputs.extracts import Extracts
from pbrlib.inputs.prior import PRIOR_FOLDER, Prior, read_prior
from pbrlib.interface import FOLDERS, columns_of
from pbrlib.manual.editions import MANDATORY_DATE
from pbrlib.numerics.sums import total
from pbrlib.settings.calibration import in_effect
from pbrlib.settings.load import FILE
from pbrlib.settings.model import Settings


@dataclass(frozen=True)
class Findings:
    frame: pd.DataFrame
    """As findings.csv holds them."""
    unused: list[Unused]
    notices: list[str]
    """Each failure in words, and then what is only worth knowing."""


def _ended(prior: Prior, extracts: Extracts, settings: Settings) -> "pd.Series[str] | None":
    """The policies that the census shows to have ended, and those that have expired."""
    census, today = extracts.files.tables.get("experience"), settings.valuation_date
    if census is None or "status" not in census.frame:
        return None
    known = with_cover(prior.policies[prior.policies["plan"].isin(settings.plans)], settings.plans)
    expired = completed_years(known, today) >= coverage_years(known)
    ended = census.frame["termination_date"] <= pd.Timestamp(today)
    book = extracts.files.accounts["policies"].ledger
    listed = book["id"][book["group"] != ledger.VALUED]
    return pd.Series([*census.frame["policy_id"][ended], *known["policy_id"][expired], *listed])


def _plausible(root: Path, extracts: Extracts, settings: Settings) -> Iterator[Finding]:
    tables, today = extracts.files.tables, settings.valuation_date
    file, policies = tables["inforce"].file, tables["inforce"].frame
    yield from plausibility.inforce_findings(
        file, policies, premium_years(policies, settings.plans)
    )
    if prior := read_prior(root, PRIOR_FOLDER, today):
        ended = _ended(prior, extracts, settings)
        yield from plausibility.movement_findings(file, policies, prior, ended, today)
    if (census := tables.get("experience")) and "status" in census.frame:
        yield from plausibility.census_findings(
            census.file, census.frame, policies, pd.Timestamp(today)
        )
    for name, table in tables.items():
        if name.startswith("assets"):
            yield from plausibility.asset_findings(name, table.file, table.frame)


def _unread_columns(extracts: Extracts, settings: Settings) -> dict[str, tuple[str, Sequence[str]]]:
    columns = {name: (table.file, table.unread) for name, table in extracts.files.tables.items()}
    sheets: dict[tuple[str, str], list[RateTable]] = {}
    for name in sorted(settings.tables.keys() & extracts.tables.keys()):
        for entry in extracts.tables[name].entries:
            source = settings.tables[name][entry.source]
            sheets.setdefault((source.path or "", source.sheet or ""), []).append(entry.table)
    for (path, sheet), tables in sheets.items():
        # Several tables may share a sheet, a column each.
        read = {heading for table in tables for heading in table.read}
        left = dict.fromkeys(h for table in tables for h in table.unread if h not in read)
        columns[f"tables.{Path(path).stem}" + f".{sheet}" * bool(sheet)] = path, list(left)
    return columns


def _current(extracts: Extracts, settings: Settings) -> Iterator[Finding]:
    files = extracts.files
    yield from controls.extract_findings(files, settings.valuation_date)
    yield from staleness.table_findings(files, settings)
    if (experience := files.tables.get("experience")) and len(experience.frame):
        yield from staleness.study_findings(experience, settings)
    if any(
        settings.plans[name].category.has_guarantee
        for name in set(files.frame("inforce")["plan"].unique())
    ):
        yield from staleness.term_to_100_findings(settings)


def _homeless_holdings(extracts: Extracts, held: Collection[str]) -> Iterator[Finding]:
    for name, table in extracts.files.tables.items():
        if name.startswith("assets") and len(
            rows := table.frame.index[~table.frame["product"].isin(["", *held])]
        ):
            check, found = (
                "Each holding's product has policies",
                f"{len(rows):,} holdings that back nothing",
            )
            yield Finding(table.file, f"{name}.product", check, False, found, some_rows(rows))


def _late_start(settings: Settings) -> Iterator[Finding]:
    """The transition ended with 2019. Only an exemption keeps a later issue outside VM-20."""
    days = [settings.vm20_from, *(plan.vm20_from for plan in settings.plans.values())]
    if (latest := max(filter(None, days), default=MANDATORY_DATE)) > MANDATORY_DATE:
        check, found = f"VM-20 applies from {MANDATORY_DATE} at the latest", f"vm20_from: {latest}"
        advice = "If the company was exempt, say so in a waiver."
        yield Finding(FILE, "vm20_from", check, False, found, advice=advice)


def _left_out(extracts: Extracts) -> Iterator[str]:
    counts = ledger.in_brief(ledger.reconciliation(extracts.files.ledger()))["reconciliation"][
        "policies"
    ]
    if counts[ledger.ENDED] or counts[ledger.OUTSIDE]:
        yield (
            f"Of {counts['read']:,} policies read, {counts[ledger.ENDED]:,} have ended and "
            f"{counts[ledger.OUTSIDE]:,} are outside VM-20. They are not in the minimum "
            "reserve: hold their reserves and unpaid claims elsewhere. "
            "results/inputs/not_valued.csv lists them."
        )


def _model_points(extracts: Extracts) -> Iterator[str]:
    table = extracts.files.tables["inforce"]
    if (count := policy_count(table.frame)) > len(table.frame):
        yield (
            f"{table.file}: {len(table.frame):,} rows stand for {count:,} policies, with a face amount "
            f"of ${total(in_all(table.frame)):,.0f}. Each amount is read as one policy's, and not as "
            "its row's total. Section 2.G asks for evidence that the grouping does not "
            "understate the reserve."
        )


def _of_later_policies(
    extracts: Extracts, settings: Settings, problems: Problems
) -> Iterator[Finding]:
    if not (settings.carried_to and (later := extracts.later)):
        return
    settings, table = settings.carried(settings.carried_to), later.files.tables["inforce"]
    found = [
        *controls.control_findings(later.files, settings.control_totals, problems),
        *controls.extract_findings(later.files, settings.valuation_date),
        *plausibility.inforce_findings(
            table.file, table.frame, premium_years(table.frame, settings.plans)
        ),
        *unread.file_findings(later.files),
        *unread.column_findings({"inforce": (table.file, table.unread)}, settings),
        *rate_book_findings(later, settings),
    ]
    yield from (own._replace(code=f"carried_to.{own.code}") for own in found)


def findings(root: Path, extracts: Extracts, settings: Settings) -> Findings:
    problems, unused, today = (
        Problems(),
        unused_settings(extracts, settings),
        settings.valuation_date,
    )
    plans = set(extracts.frame("inforce")["plan"].unique())
    held = [own for own in settings.modeled_groups.values() if plans.intersection(own.plans)]
    found = [
        *controls.control_findings(extracts.files, settings.control_totals, problems),
        *_plausible(root, extracts, settings),
        *_current(extracts, settings),
        *rate_book_findings(extracts, settings),
        *unread.file_findings(extracts.files),
        *unread.column_findings(_unread_columns(extracts, settings), settings),
        *(
            own
            for name in FOLDERS
            for own in columns_of(name).findings(extracts.frame("inforce"), settings)
        ),
        *_of_later_policies(extracts, settings, problems),
        *_late_start(settings),
        *generator_findings(settings),
        *election_findings([own.name for own in held], in_effect(root, settings), settings),
        *_homeless_holdings(extracts, [own.segment for own in held]),
        *(own.finding() for own in unused if own.fails),
    ]
    problems.raise_any()
    frame = findings_frame(found, settings.waivers, today, settings.format)
    failed = set(frame["code"][~frame["passed"]])
    notices = [*failures(frame), *_left_out(extracts), *_model_points(extracts)]
    notices += [f"{FILE}: {own.name} is not used: {own.why}." for own in unused if not own.fails]
    notices += [
        f"{FILE}: the waiver of {waiver.check} is not used, since no such check failed."
        for waiver in settings.waivers
        if waiver.valuation_date == today and waiver.check not in failed
        if not waiver.check.startswith(ON_RESULTS)
    ]
    return Findings(frame, unused, notices)
