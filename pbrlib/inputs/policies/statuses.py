"""Whether a policy is in force, from its status and dates."""

import re
from datetime import date

import pandas as pd

from pbrlib.errors import Problem
from pbrlib.inputs.tabular.fields import Field, Table
from pbrlib.text.names import folded

IN_FORCE = {
    "active": "a,if,in force,premium paying,prem paying,paying,pp,issued,active premium paying,"
    "in force premium paying,reinstated",
    "grace": "in grace,grace period,in grace period,lapse pending,pending lapse",
    "paid_up": "fully paid up,paid up by contract,single premium",
    "waiver": "on waiver,waived,premiums waived,waiver of premium,disabled,disability",
    "reduced_paid_up": "rpu",
    "extended_term": "eti,extended term insurance",
}
ENDED = {
    "death": "dead,died,deceased,death claim,death claim paid,claim paid,death pending,pending death,"
    "death reported",
    "lapse": "lapsed",
    "surrender": "surrendered,cash surrender",
    "conversion": "converted",
    "expiry": "expired",
    "maturity": "matured",
    "not_taken": "nto,not taken out,free look",
    "ended": "terminated,cancelled,canceled,inactive,rescinded,not in force",
}
_STATUS_OF = {
    folded(spelling): status
    for status, others in (IN_FORCE | ENDED).items()
    for spelling in (status, *others.split(","))
}
FIELDS = (
    Field(
        "status",
        "text",
        f"In force: {', '.join(IN_FORCE)}. Left out: {', '.join(ENDED)}.",
        default="",
        aliases=("policy_status",),
    ),
    Field("status_date", "date", "When the status began.", default=""),
    Field(
        "termination_date",
        "date",
        "A policy that ended after the valuation date is valued.",
        default="",
    ),
)


def status_of(text: str) -> str | None:
    """Our name for a status in one of its usual spellings, with or without a code before it."""
    return _STATUS_OF.get(folded(text)) or _STATUS_OF.get(
        folded(re.sub(r"^\w{1,2} *[-:] ", "", text))
    )


def standing(table: Table, today: date) -> pd.DataFrame:
    """Each row's ``state`` on the day, which is blank if not known, and whether it had ``ended``."""
    frame, day = table.frame, pd.Timestamp(today)
    texts = frame["status"]
    state = texts.map({text: status_of(text) or "" for text in set(texts)}).astype("str")
    past = frame["termination_date"] <= day
    state = state.mask((texts == "") & bool((texts == "").all()), "active")
    state = state.mask(past & (texts == ""), "ended")
    later = state.isin(ENDED) & (frame["termination_date"].fillna(frame["status_date"]) > day)
    state = state.mask(later, "active")
    return pd.DataFrame({"state": state, "ended": state.isin(ENDED), "ended_later": later})


def impossible_dates(table: Table, standing: pd.DataFrame, today: date) -> list[Problem]:
    """Those that would move a policy out of the reserve, or into it."""
    frame, year = table.frame, pd.Timedelta(days=366)
    dated = "termination_date" if "termination_date" in table.headers else "status_date"
    ending = frame["termination_date"].fillna(frame["status_date"])
    return [
        *table.problems(frame["issue_date"].dt.year <= 1900, "issue_date", "stands for no date"),
        *table.problems(
            frame["termination_date"] < frame["issue_date"] - year,
            "termination_date",
            "is long before the issue date, {issue_date}",
        ),
        *table.problems(
            standing["ended_later"] & (ending > pd.Timestamp(today) + year),
            dated,
            "is over a year after the valuation date, but the status is {status}. If this column is "
            "when cover was to end, map it to expiry_date",
        ),
    ]


def status_problems(table: Table, today: date) -> tuple[list[Problem], list[Problem]]:
    """Of rows that are to be valued, and have their ``state``: the errors, then the doubts."""
    frame, state = table.frame, table.frame["state"]
    unknown = table.problems(
        (state == "") & ~frame.duplicated("status"),
        "status",
        f"expected one of {', '.join(IN_FORCE | ENDED)}; map yours under the file's codes setting",
    )
    problems = table.problems(
        state.isin(IN_FORCE) & (frame["termination_date"] <= pd.Timestamp(today)),
        "termination_date",
        "is not after the valuation date, but the status is {status}",
    )
    # One code throughout is most likely the extract's word for in force.
    return (problems, unknown) if frame["status"].nunique() == 1 else (problems + unknown, [])


def status_notes(table: Table) -> list[str]:
    counts = {
        "are in their grace period, and are valued as in force": table.frame["state"] == "grace",
        "are reduced paid-up, for their face_amount": table.frame["state"] == "reduced_paid_up",
        "ended after the valuation date, and are valued as in force": table.frame["ended_later"],
    }
    return [
        f"{table.file}: {n:,} policies {what}."
        for what, rows in counts.items()
        if (n := rows.sum())
    ]
