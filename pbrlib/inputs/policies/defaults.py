"""Policies that went to reduced paid-up or extended term insurance when their premiums stopped."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.errors import Problems
from pbrlib.frames.findings import Finding, some_rows
from pbrlib.frames.lives import (
    EXTENDED_TERM,
    ON_DEFAULT,
    PAYING,
    REDUCED_PAID_UP,
    WAIVER,
    contract_status,
)
from pbrlib.frames.policies import coverage_years, per_plan
from pbrlib.inputs.tabular.fields import Table
from pbrlib.numerics.dates import DAY, add_months, as_dates, completed_months, days_between
from pbrlib.settings.plans import Plan


def _unreduced(table: Table) -> list[Finding]:
    frame = table.frame
    whole = (frame["state"] == REDUCED_PAID_UP) & (
        frame["face_amount"] >= frame.get("original_amount", np.inf)
    )
    found = Finding(
        table.file,
        "reduced_amount",
        "A reduced paid-up policy's face amount is below its original amount",
        False,
        f"{whole.sum():,} are not",
        some_rows(frame.index[whole]),
        "face_amount must be the paid-up amount.",
    )
    return [found] * bool(whole.any())


def with_contract_status(table: Table, plans: Mapping[str, Plan], problems: Problems) -> Table:
    """With ``contract_status``, if any policy is not paying; and each under the plan that values it."""
    frame = table.frame
    state, default = frame["state"], frame["state"].isin(ON_DEFAULT)
    if not (own := default | (state == WAIVER)).any():
        return table
    moved = {name: p.on_default if p.on_default in plans else name for name, p in plans.items()}
    frame = frame.assign(
        contract_status=state.where(own, PAYING),
        plan=frame["plan"].mask(default, frame["plan"].map(moved)),
    )
    refused = default & ~per_plan(frame, {name: plan.takes_paid_up for name, plan in plans.items()})
    message = (
        "reduced paid-up and extended term insurance are valued under a whole life plan that has a "
        "nonforfeiture basis. Give {plan} one, or name such a plan as its on_default"
    )
    problems.extend(table.problems(refused, "status", message))
    return replace(table, frame=frame[~refused], findings=[*table.findings, *_unreduced(table)])


def with_extended_terms(table: Table, today: date, problems: Problems) -> Table:
    """With their own ``coverage_years``, and the ``last_year_share`` that is covered."""
    extended = contract_status(table.frame) == EXTENDED_TERM
    if not extended.any():
        return table
    frame = table.frame
    undated, over = (
        extended & frame["expiry_date"].isna(),
        extended & (frame["expiry_date"] <= pd.Timestamp(today)),
    )
    issued, planned = as_dates(frame["issue_date"]), coverage_years(frame)
    matures = add_months(issued, 12 * planned)
    dated = extended & ~undated & ~over
    ends = np.where(dated, np.minimum(as_dates(frame["expiry_date"]), matures), matures)
    years = completed_months(issued, as_dates(ends - DAY)) // 12 + 1
    start, end = (add_months(issued, 12 * own) for own in (years - 1, years))
    endowment = frame.get("endowment_amount", pd.Series(np.nan, frame.index))
    for bad, message in (
        (undated, "extended term needs the day on which it ends"),
        (over, "this extended term has ended by the valuation date"),
        (
            dated & (ends == matures) & endowment.isna(),
            "this is the plan's own maturity. Give the day on which the extended term ends; or if it "
            "does last so long, its pure endowment as endowment_amount, which may be 0",
        ),
    ):
        problems.extend(table.problems(bad, "expiry_date", message))
    frame = frame.assign(
        coverage_years=years,
        last_year_share=days_between(start, ends) / days_between(start, end),
        endowment_amount=endowment.mask(extended & endowment.isna(), 0.0),
    )
    return replace(table, frame=frame[~(undated | over)])
