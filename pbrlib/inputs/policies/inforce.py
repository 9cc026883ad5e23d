"""The policies to value, and the account of those that are not."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.frames.lives import contract_ages
from pbrlib.frames.policies import among, completed_years, coverage_years, with_cover
from pbrlib.inputs import ledger, lives
from pbrlib.inputs.bearing import without_bearing
from pbrlib.inputs.policies import (
    cessions,
    defaults,
    own_terms,
    policy_signs,
    premiums,
    product_columns,
    riders,
    second_lives,
    statuses,
)
from pbrlib.inputs.tabular.fields import Field, Table
from pbrlib.inputs.tabular.source import Source, given_fields, grid_for
from pbrlib.interface import FOLDERS, columns_of
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.dates import add_months, as_dates, days_between
from pbrlib.settings.files import InputFile
from pbrlib.settings.model import Settings
from pbrlib.text.names import folded

_EXPIRY = Field(
    "expiry_date",
    "date",
    "The end of cover: that of the plan, or of extended term.",
    "",
    ahead=True,
)
_COUNT = Field(
    "count",
    "integer",
    "For a model point: its policies. Every amount in the row is that of one of them.",
    "1",
    least=1,
)
SELDOM = (
    premiums.PAID_TO,
    *own_terms.FIELDS,
    *second_lives.FIELDS,
    *riders.FIELDS,
    *cessions.FIELDS,
)
"""These are in the frame only if the file has them."""
FIELDS = (
    lives.POLICY_ID,
    lives.PLAN,
    lives.ISSUE_DATE,
    lives.ISSUE_AGE,
    lives.SEX,
    lives.SMOKER,
    lives.FACE_AMOUNT,
    premiums.ANNUAL,
    premiums.MODAL,
    premiums.MODE,
    lives.RISK_CLASS,
    lives.RATING,
    *product_columns.fields(),
    *statuses.FIELDS,
    _EXPIRY,
    _COUNT,
    *SELDOM,
)
_CHECKED_ONLY = [
    *(spec.name for spec in statuses.FIELDS),
    "state",
    "ended",
    "ended_later",
    "expiry_date",
]
_SIGNS = (*(sign for name in FOLDERS for sign in columns_of(name).signs), *policy_signs.SIGNS)
_A_YEAR = 366


def _source(path: Path, file: InputFile, ignored: Sequence[str]) -> Source:
    either = [premiums.ANNUAL, premiums.MODAL]
    grid = grid_for(path, file.path, FIELDS, file, optional=[spec.name for spec in either])
    if not len(grid.rows):
        raise InputError(Problem("there are no policies in this file", file.path))
    modal = given_fields(grid, either, file) == {premiums.MODAL.name}
    fields = [spec for spec in FIELDS if spec is not (premiums.ANNUAL if modal else premiums.MODAL)]
    fields = [s for s in fields if s is not _COUNT or given_fields(grid, [s], file)]
    passed = {*map(folded, ignored), *map(folded, file.no_effect)}
    given = given_fields(grid, [s for s in SELDOM if folded(s.name) not in passed], file)
    given |= {*file.columns, *file.constants, *file.codes, *file.units}
    fields = [spec for spec in fields if spec not in SELDOM or spec.name in given]
    # A payment says nothing without its mode.
    fields = [replace(s, default=None) if modal and s is premiums.MODE else s for s in fields]
    return Source(grid, fields, file)


def _left_out(
    source: Source, settings: Settings, problems: Problems
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The ledger, and each row's standing."""
    first = source.table(problems, [lives.PLAN, lives.ISSUE_DATE, *statuses.FIELDS])
    book = ledger.ledger_of(source, "policies", "policy_id", "face_amount")
    standing = statuses.standing(first, settings.valuation_date)
    problems.extend(statuses.impossible_dates(first, standing, settings.valuation_date))
    plans = lives.respelt(first.frame["plan"], settings.plans)
    limits = {name: settings.first_issue_date(name) for name in plans.unique()}
    early = as_dates(first.frame["issue_date"]) < as_dates(plans.map(limits))
    reasons = plans.map({name: f"issued before {day}" for name, day in limits.items()})
    for flags, group, reason in (
        (standing["ended"], ledger.ENDED, standing["state"]),
        (pd.Series(early, plans.index), ledger.OUTSIDE, reasons),
    ):
        rows = flags.reindex(book["row"], fill_value=False).to_numpy(dtype=bool)
        ledger.leave_out(book, rows, group, reason.reindex(book["row"], fill_value="").to_numpy())
    ledger.set_aside(book, source, settings.set_aside.policies, "policy_id", problems)
    return book, standing


def _expiry_doubts(table: Table, settings: Settings) -> list[Problem]:
    frame = table.frame[table.frame["expiry_date"].notna()]
    ends = add_months(as_dates(frame["issue_date"]), 12 * coverage_years(frame))
    # A year of two digits may be of the next century.
    given = [add_months(as_dates(frame["expiry_date"]), months) for months in (0, 1200)]
    apart = np.all([np.abs(days_between(ends, day)) > _A_YEAR for day in given], axis=0)
    return replace(table, frame=frame.assign(ends=ends)).problems(
        apart,
        "expiry_date",
        "under the plan {plan}, cover ends on {ends}; mend the plan, or set the policy aside",
    )


def _within_cover(table: Table, settings: Settings, problems: Problems) -> Table:
    table, today = (
        replace(table, frame=with_cover(table.frame, settings.plans)),
        settings.valuation_date,
    )
    table = defaults.with_extended_terms(table, today, problems)
    frame = table.frame
    future = (frame["issue_date"] > pd.Timestamp(today)).to_numpy()
    expired = completed_years(frame, today) >= coverage_years(frame)
    beyond = contract_ages(frame) + coverage_years(frame) > AGES
    for bad, column, message in (
        (future, "issue_date", f"is after the valuation date, {today}"),
        (expired, "issue_date", "a {plan} policy issued then has expired by the valuation date"),
        (beyond, "issue_age", "this age is outside the table: the policy would run past age 121"),
    ):
        problems.extend(table.problems(bad, column, message))
    return replace(table, frame=frame[~(future | expired | beyond)])


def _valued(table: Table, book: pd.DataFrame, settings: Settings, problems: Problems) -> Table:
    plans, today = settings.plans, settings.valuation_date
    refused, doubts = statuses.status_problems(table, today)
    problems.extend(refused)
    twice = among(table.frame["policy_id"], book["id"][book["group"] == ledger.ENDED])
    problems.extend(
        table.problems(twice, "policy_id", "another row shows that this policy has ended")
    )
    table = defaults.with_contract_status(lives.with_plans(table, plans, problems), plans, problems)
    table = _within_cover(
        second_lives.with_second_lives(table, plans, today, problems), settings, problems
    )
    table = own_terms.with_own_terms(table, plans, problems)
    table = cessions.with_cessions(table, settings.reinsurance, problems)
    table = premiums.with_annual_premiums(table, plans, today, problems)
    table = product_columns.with_product_values(table, settings, problems)
    table, carried = riders.carried_reserves(
        riders.with_riders(table, plans, today, problems), plans
    )
    book["carried_reserve"] += (
        book["count"] * carried.reindex(book["row"], fill_value=0.0).to_numpy()
    )
    return replace(
        table,
        frame=table.frame.drop(columns=_CHECKED_ONLY),
        notes=table.notes + statuses.status_notes(table),
        doubts=[*table.doubts, *doubts, *_expiry_doubts(table, settings)],
    )


def read_inforce(
    path: Path, file: InputFile, settings: Settings, problems: Problems
) -> ledger.Accounted:
    """What is wrong with a row is added to ``problems``, and it is left out of the table."""
    ignored = settings.ignored_columns.get("inforce", ())
    source, rules = _source(path, file, ignored), settings.set_aside.policies
    Problems(ledger.absent_columns([source], rules, "policies")).raise_any()
    book, standing = _left_out(source, settings, problems)
    rows = (book["group"] == ledger.VALUED).to_numpy()
    if not rows.any():
        message = "no policy is left to value: each has ended, is set aside or predates vm20_from"
        raise InputError(Problem(message, file.path))
    table = source.table(problems, rows=rows)
    table = without_bearing(table, source, rows, _SIGNS, policy_signs.CELL_SIGNS, problems)
    table = replace(table, frame=table.frame.join(standing))
    table = _valued(table, book, settings, problems)
    table = replace(table, doubts=[*table.doubts, *premiums.heading_doubts(table, file)])
    return ledger.Accounted(
        [table], book, [source], list(ledger.idle_rules([source], rules, "policy_id"))
    )
