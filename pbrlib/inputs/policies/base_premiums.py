"""Taking the premiums of riders and a flat extra out of the billed one, once rates are known."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.errors import Problem, Problems
from pbrlib.frames.lives import OF_A_LIFE, WAIVER, optional
from pbrlib.frames.policies import (
    completed_years,
    coverage_years,
    fees,
    level_years,
    per_plan,
    with_cover,
)
from pbrlib.frames.rates import Tables
from pbrlib.frames.riders import (
    attached_riders,
    flat_extra_dollars,
    has_extras,
    insured_by,
    offered,
    paying_years,
    rates_of,
    rider_years,
    terminations,
)
from pbrlib.inputs.policies.riders import flagged
from pbrlib.inputs.tabular.fields import Table
from pbrlib.interface import columns_of
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.dates import as_dates, completed_months
from pbrlib.settings.model import Settings
from pbrlib.settings.plans import Plan
from pbrlib.settings.riders import RIDERS

Plans = Mapping[str, Plan]


def _priced(
    table: Table, plans: Plans, tables: Tables, name: str, problems: Problems
) -> np.ndarray:
    """Each rider's premium for a year: the extract's, or else at its plan's rate."""
    frame = table.frame
    amount, given = frame[f"{name}_amount"].to_numpy(), frame[f"{name}_premium"].to_numpy()
    rates = np.zeros(len(frame))
    for rows, rider in offered(frame, plans, name):
        if rider.premium is not None:
            rates[rows] = rates_of(rider.premium, insured_by(frame[rows], name), tables)[:, 0]
    premium = np.where(np.isnan(given), rates * amount, given) * (amount > 0)
    message = f"the table of plans.{{plan}}.riders.{name}.premium has no rate for this life"
    problems.extend(table.problems(np.isnan(premium), "issue_age", message))
    return np.asarray(np.nan_to_num(premium))


def _apart(frame: pd.DataFrame, plans: Plans, name: str) -> pd.DataFrame:
    """II.6.E: a row of its own for each such rider. It keeps its policy's row number."""
    own = frame[flagged(frame, plans, name, "valued_as") & (frame[f"{name}_amount"] > 0)]
    kept = ["issue_date", *OF_A_LIFE, "age_basis", "premium_mode", "count", "instalments_due"]
    if name == "term_rider":  # It shares its insured's extra risk and disability.
        kept += [
            "flat_extra",
            "flat_extra_years",
            "contract_status",
            "disabled_since",
            "disabled_mortality",
        ]
    moved = {plan: getattr(getattr(p.riders, name), "valued_as", None) for plan, p in plans.items()}
    rows = (
        insured_by(own, name)
        .filter(kept)
        .assign(
            policy_id=own["policy_id"] + f"/{name}",
            plan=own["plan"].map(moved).astype("str"),
            face_amount=own[f"{name}_amount"],
            annual_premium=own[f"{name}_premium"],
        )
    )
    if "waiver_amount" in own:
        rows["waiver_amount"] = (
            rows["face_amount"]
            * (own["waiver_amount"] > 0)
            * flagged(own, plans, WAIVER, "attached")
        )
    if "original_amount" in own:
        rows["original_amount"] = rows["face_amount"]
    return with_cover(rows, plans)


def _apart_problems(rows: Table, plans: Plans, name: str, today: date) -> Iterator[Problem]:
    frame = rows.frame
    waived = optional(frame, "waiver_amount", 0.0) > 0
    included = per_plan(frame, {own: plan.premium_includes_extras for own, plan in plans.items()})
    for bad, message in (
        (
            waived & (name == "spouse"),
            "waiver cannot follow a spouse's rider that is valued apart; value it with its policy",
        ),
        (
            waived & ~flagged(frame, plans, WAIVER, "attached"),
            "its policy has waiver, so plans.{plan}.riders needs waiver too",
        ),
        (
            frame["annual_premium"] <= fees(frame, plans),
            "the rider's premium must exceed the fee of plan {plan}",
        ),
        (
            frame["issue_age"] + coverage_years(frame) > AGES,
            "under plan {plan} the rider would run past age 121",
        ),
        (
            included & (completed_years(frame, today) >= level_years(frame, plans)),
            "the rider is past its level period, so its premium cannot be told from the policy's. Give "
            "premiums without riders, and set premium_includes_extras to false in both plans",
        ),
    ):
        yield from rows.problems(bad, "policy_id", message)


def _filled(rows: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """With the frame's other columns, at the values of a policy that has no such feature."""
    ones = {"modal_loading", "disabled_mortality", "last_year_share", "second_mortality_rating"}
    unknown = {"cash_value", "policy_fee", "endowment_share", "original_amount"}
    for name in frame.columns.difference(rows.columns):
        kind = frame[name].dtype.kind
        blank = pd.NaT if kind == "M" else np.nan if name in unknown else int(name in ones)
        text = "paying" if name == "contract_status" else ""
        rows[name] = pd.Series(text if kind == "O" else blank, rows.index, frame[name].dtype)
    return rows[frame.columns]


def _rate_gaps(table: Table, plans: Plans, tables: Tables) -> Iterator[Problem]:
    own = replace(table, frame=table.frame[has_extras(table.frame)])
    frame = own.frame
    paying = np.array(paying_years(frame, plans)[:, None] > np.arange(AGES), dtype=np.float64)
    for name, cover in attached_riders(frame, plans, tables, paying)[0].items():
        message = f"the tables of plans.{{plan}}.riders.{name} lack a rate that this rider needs"
        yield from own.problems(np.isnan(cover.claims).any(axis=1), "issue_age", message)
    for rows, rider in offered(frame, plans, WAIVER) if "disabled_since" in frame else ():
        lives = frame[rows & frame["disabled_since"].notna()]
        years = (
            completed_months(as_dates(lives["issue_date"]), as_dates(lives["disabled_since"])) // 12
        )
        rates = terminations(
            rider.termination, lives.assign(issue_age=lives["issue_age"] + years), tables
        )
        message = (
            "the table of plans.{plan}.riders.waiver.termination has no rates for this disability"
        )
        yield from replace(own, frame=lives).problems(
            np.isnan(rates).any(axis=1), "disabled_since", message
        )


def _without_extras(
    table: Table, plans: Plans, tables: Tables, today: date, problems: Problems
) -> Table:
    held = [name for name in RIDERS if f"{name}_amount" in table.frame]
    frame = table.frame.assign(
        **{f"{n}_premium": _priced(table, plans, tables, n, problems) for n in held}
    )
    fixed = ~per_plan(frame, {name: plan.flexible_premiums for name, plan in plans.items()})
    paying = paying_years(frame, plans)
    year = np.clip(completed_years(frame, today), 0, np.maximum(paying - 1, 0))
    flat = flat_extra_dollars(frame, plans)[np.arange(len(frame)), year]
    extra, leaving, apart = flat, np.zeros(len(frame)), []
    for name in held:
        running = (year < rider_years(frame, plans, name)) & ~flagged(
            frame, plans, name, "valued_as"
        )
        attached = flagged(frame, plans, name, "attached")
        premium = frame[f"{name}_premium"].to_numpy() * running
        extra, leaving = extra + premium * attached, leaving + premium * ~attached
        if flagged(frame, plans, name, "valued_as").any():
            rows = _apart(frame, plans, name)
            rows = rows[completed_years(rows, today) < coverage_years(rows)]
            problems.extend(_apart_problems(replace(table, frame=rows), plans, name, today))
            own_flat = flat_extra_dollars(rows, plans)[
                np.arange(len(rows)), completed_years(rows, today)
            ]
            rows["extra_premium"] = own_flat
            leaving += (
                (rows["annual_premium"] + rows["extra_premium"])
                .reindex(frame.index, fill_value=0.0)
                .to_numpy()
            )
            apart.append(rows)
        frame[f"{name}_amount"] *= attached
        frame[f"{name}_premium"] *= attached | ~fixed  # An account is charged for every rider.
    billed = frame["annual_premium"].to_numpy()
    included = per_plan(frame, {name: plan.premium_includes_extras for name, plan in plans.items()})
    base = np.where(fixed & included & (billed > 0), np.round(billed - extra - leaving, 2), billed)
    message = (
        "this is no more than the fee and the premiums of the riders and flat extra. If it leaves "
        "those out, set plans.{plan}.premium_includes_extras to false"
    )
    problems.extend(
        table.problems((base < billed) & (base <= fees(frame, plans)), "annual_premium", message)
    )
    # What is due for a rider that is not valued with the policy is no premium of the policy's.
    kept = (base + extra) / np.where(base > 0, base + extra + leaving, 1.0)
    frame = frame.assign(
        annual_premium=base, extra_premium=extra * fixed, due_premium=frame["due_premium"] * kept
    )
    if apart:
        frame = pd.concat([frame, *(_filled(rows, frame) for rows in apart)]).sort_index(
            kind="stable"
        )
    table = replace(table, frame=frame)
    problems.extend(_rate_gaps(table, plans, tables))
    return table


def _with_due_premiums(frame: pd.DataFrame, settings: Settings, tables: Tables) -> pd.DataFrame:
    count, premium = frame["instalments_due"].to_numpy(), np.array(frame["annual_premium"])
    for name, plan in settings.plans.items():
        rows = (count > 0) & (frame["plan"] == name).to_numpy()
        if rows.any() and (billed := columns_of(plan.product).billed):
            premium[rows] = billed(frame[rows], settings, tables)
    premium = (premium + optional(frame, "extra_premium", 0.0)) * optional(
        frame, "modal_loading", 1.0
    )
    due = frame["due_premium"] + np.round(count * premium / frame["premium_mode"], 2)
    return frame.assign(due_premium=due).drop(columns="instalments_due")


def with_base_premiums(
    table: Table, settings: Settings, tables: Tables, problems: Problems
) -> Table:
    """With ``annual_premium`` the base policy's alone, and ``extra_premium`` what is billed with it."""
    if has_extras(table.frame).any():
        table = _without_extras(table, settings.plans, tables, settings.valuation_date, problems)
    if "instalments_due" in table.frame:
        table = replace(table, frame=_with_due_premiums(table.frame, settings, tables))
    return table
