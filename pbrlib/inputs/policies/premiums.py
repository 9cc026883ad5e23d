"""Each policy's annual premium, given or found from the one that it is billed."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.errors import Problem, Problems
from pbrlib.frames.lives import on_default
from pbrlib.frames.policies import completed_years, coverage_years, fees, per_plan, premium_years
from pbrlib.inputs.tabular.fields import DOLLARS, Field, Table
from pbrlib.numerics.dates import DAY, as_dates, completed_months
from pbrlib.numerics.types import Floats
from pbrlib.settings.files import Reading
from pbrlib.settings.plans import Plan
from pbrlib.text.names import words

ANNUAL = Field(
    "annual_premium",
    "number",
    "Dollars a year if paid annually: with the policy fee, and no modal loading. For term, the "
    "level premium, even after that period.",
    least=0,
    units=DOLLARS,
)
MODAL = Field(
    "modal_premium",
    "number",
    "In place of annual_premium: each payment. Fixed premiums need the plan's modal_factors.",
    least=0,
)
MODE = Field(
    "premium_mode",
    "code",
    "Payments a year. More than 12 are taken to be remitted monthly.",
    default="1",
    codes={
        "1": "annual,annually,a",
        "2": "semiannual",
        "4": "quarterly,q",
        "12": "monthly,m",
        "24": "semimonthly",
        "26": "biweekly",
        "52": "weekly",
    },
)
PAID_TO = Field(
    "paid_to_date",
    "date",
    "In place of due_premium: the first premium not paid is due then.",
    "",
    ahead=True,
)
_LONGEST_ARREARS = 12


def _modal_factor(plan: Plan, mode: int) -> float:
    unloaded = mode == 1 or plan.flexible_premiums
    return plan.modal_factors.get(mode, 1 / mode if unloaded else np.nan)


def _modal_terms(frame: pd.DataFrame, plans: Mapping[str, Plan]) -> tuple[Floats, Floats]:
    """Each payment's share of the annual premium, which is NaN if not known, and its fee."""
    factor, fee = np.zeros((2, len(frame)))
    for mode in map(int, frame["premium_mode"].unique()):
        own = (frame["premium_mode"] == mode).to_numpy()
        factor[own] = per_plan(frame[own], {n: _modal_factor(p, mode) for n, p in plans.items()})
        fee[own] = per_plan(frame[own], {n: p.modal_fees.get(mode, 0.0) for n, p in plans.items()})
    return factor, fee


def _with_modes(table: Table, plans: Mapping[str, Plan], problems: Problems) -> Table:
    """With the annual premium, any ``modal_loading`` to collect, and no mode above monthly."""
    frame, modal, headers = (
        table.frame.astype({"premium_mode": "int64"}),
        MODAL.name in table.frame,
        dict(table.headers),
    )
    frame = frame.rename(columns={MODAL.name: ANNUAL.name})
    frame.loc[on_default(frame), [ANNUAL.name, "premium_mode"]] = 0.0, 1
    loaded = per_plan(frame, {name: plan.modal_loading for name, plan in plans.items()})
    factor, fee = _modal_terms(frame, plans)
    lacking, why = (
        np.isnan(factor) & (loaded | modal),
        "read modal_premium" if modal else "collect its loading",
    )
    message = f"to {why}, give plans.{{plan}}.modal_factors for this mode"
    first = ~frame.duplicated(["plan", "premium_mode"])
    problems.extend(table.problems(lacking & first, "premium_mode", message))
    if modal:
        frame[ANNUAL.name] = np.round(np.maximum(frame[ANNUAL.name] - fee, 0.0) / factor, 2)
        headers[ANNUAL.name] = table.headers.get(MODAL.name, MODAL.name)
    if loaded.any():
        annual = frame[ANNUAL.name].where(frame[ANNUAL.name] > 0, np.inf)
        frame["modal_loading"] = np.where(
            loaded, frame["premium_mode"] * (factor + fee / annual), 1.0
        )
    frame["premium_mode"] = np.minimum(frame["premium_mode"], 12)
    return replace(table, frame=frame[~lacking], headers=headers)


def _with_arrears(table: Table, plans: Mapping[str, Plan], on: date) -> Table:
    """With the ``instalments_due`` since the paid-to date, where ``due_premium`` is blank."""
    frame = table.frame
    issued, interval = as_dates(frame["issue_date"]), 12 // frame["premium_mode"].to_numpy()
    last = 12 * np.minimum(premium_years(frame, plans), coverage_years(frame)) - 1
    fallen_due = np.minimum(completed_months(issued, as_dates(on)), last) // interval + 1
    # Some systems show the last day that is paid for, and a payroll's date is not a monthiversary.
    paid_to = as_dates(frame[PAID_TO.name].fillna(pd.Timestamp(on))) + 15 * DAY
    paid = -(-completed_months(issued, np.maximum(paid_to, issued)) // interval)
    billed = frame["state"].isin(["active", "grace", ""]) & frame[PAID_TO.name].notna()
    billed &= ~per_plan(frame, {name: plan.flexible_premiums for name, plan in plans.items()})
    count = np.maximum(fallen_due - paid, 0) * billed
    message = "is over a year behind, but the policy is in force and paying; mend its status"
    doubts = table.problems(late := count * interval > _LONGEST_ARREARS, PAID_TO.name, message)
    frame = frame.assign(
        instalments_due=count * ~late * frame["due_premium"].isna(),
        due_premium=frame["due_premium"].fillna(0.0),
    )
    return replace(table, frame=frame.drop(columns=PAID_TO.name), doubts=[*table.doubts, *doubts])


def with_annual_premiums(
    table: Table, plans: Mapping[str, Plan], on: date, problems: Problems
) -> Table:
    table = _with_modes(table, plans, problems)
    frame = table.frame
    flexible = per_plan(frame, {name: plan.flexible_premiums for name, plan in plans.items()})
    # A system may call a policy paid up once the last year's premium is in.
    paid_years = completed_years(frame, on) + (frame["state"] == "paid_up")
    paying = paid_years < premium_years(frame, plans)
    too_low = paying & ~flexible & (frame[ANNUAL.name] <= fees(frame, plans))
    problems.extend(table.problems(too_low, ANNUAL.name, "must exceed the plan's policy fee"))
    message = "the plan {plan} has premiums still to be paid; if this is reduced_paid_up, map it so"
    unpaid = paying & (frame["state"] == "paid_up") & ~(flexible & (frame[ANNUAL.name] == 0))
    problems.extend(table.problems(unpaid, "status", message))
    return _with_arrears(table, plans, on) if PAID_TO.name in frame else table


def heading_doubts(table: Table, reading: Reading) -> list[Problem]:
    """A billed premium is no annual one, and nor is one that is only multiplied up."""
    heading = table.headers.get(ANNUAL.name, "")
    billed = re.search(r"\bmod(al|e)|bill|monthly|quarterly|annuali[sz]ed|annlzd", words(heading))
    if not billed or MODAL.name in table.headers or reading.unit(ANNUAL.name):
        return []
    message = (
        "this seems to be the billed premium, or to hold its modal loading. Map each payment to "
        "modal_premium; or if it is for annual payment, set units: {annual_premium: dollars}"
    )
    return [Problem(message, table.file, column=heading)]
