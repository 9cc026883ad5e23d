"""The second life of a joint policy, and a first death."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.errors import Problems
from pbrlib.inputs import lives
from pbrlib.inputs.tabular.fields import Field, Table
from pbrlib.settings.plans import Plan


def another(spec: Field, whose: str) -> Field:
    """The same column for another life, which most rows leave blank."""
    kind = "number" if spec.kind == "integer" else spec.kind
    about = f"As {spec.name}, for the {whose}{' life' * (whose == 'second')}."
    return replace(
        spec, name=f"{whose}_{spec.name}", kind=kind, about=about, default="", aliases=()
    )


_NEEDED = [another(spec, "second") for spec in (lives.ISSUE_AGE, lives.SEX, lives.SMOKER)]
FIELDS = (
    *_NEEDED,
    another(lives.RISK_CLASS, "second"),
    another(lives.RATING, "second"),
    Field("first_death_date", "date", "Under a last-to-die plan.", ""),
    Field(
        "first_death_life",
        "code",
        "Who died then: the first or second life, or the man or woman.",
        "",
        codes={"1": "first", "2": "second", "M": "male", "F": "female"},
    ),
)


def with_blanks(table: Table, fields: Sequence[Field]) -> Table:
    """With each of these columns, blank where the file lacks it."""
    blank: dict[str, Any] = {
        "number": np.nan,
        "date": pd.Series(pd.NaT, table.frame.index, "datetime64[s]"),
    }
    lacking = {s.name: blank.get(s.kind, "") for s in fields if s.name not in table.frame}
    return replace(table, frame=table.frame.assign(**lacking))


def is_given(column: pd.Series) -> np.ndarray:
    return np.asarray(column.notna() & (column != ""))


def _first_deaths(table: Table, joint: np.ndarray, today: date, problems: Problems) -> np.ndarray:
    frame = table.frame
    died, who = (
        (frame["first_death_date"] <= pd.Timestamp(today)).to_numpy(),
        frame["first_death_life"],
    )
    first, second = (
        (who == "1") | (who == frame["sex"]),
        (who == "2") | (who == frame["second_sex"]),
    )
    for bad, column, message in (
        (
            died & (joint != "last_to_die"),
            "first_death_date",
            "a {plan} policy ends at the first death",
        ),
        (
            frame["first_death_date"] < frame["issue_date"],
            "first_death_date",
            "is before the issue date",
        ),
        (died & (first == second), "first_death_life", "must show which life died: 1 or 2"),
        (
            is_given(who)
            & frame["first_death_date"].isna()
            & ("first_death_life" in table.headers),
            "first_death_date",
            "is needed, since first_death_life shows a death",
        ),
    ):
        problems.extend(table.problems(bad, column, message))
    return np.where(died, np.where(first, "first", "second"), "")


def with_second_lives(
    table: Table, plans: Mapping[str, Plan], today: date, problems: Problems
) -> Table:
    """With ``joint`` and the second life's columns, if any policy has one."""
    joint = (
        table.frame["plan"].map({name: plan.joint or "" for name, plan in plans.items()}).to_numpy()
    )
    names = [spec.name for spec in FIELDS]
    if (joint == "").all() and table.frame.columns.intersection(names).empty:
        return table
    table = with_blanks(table, FIELDS)
    frame, sound = table.frame, np.ones(len(joint), dtype=bool)
    age = frame["second_issue_age"]
    for spec in _NEEDED:
        lacking = (joint != "") & ~is_given(frame[spec.name])
        problems.extend(table.problems(lacking, spec.name, "a {plan} policy is on two lives"))
        sound &= ~lacking
    message = "the plan {plan} is on one life; give it a joint setting, or set the policy aside"
    unplanned = (joint == "") & ((age > 0) | is_given(frame["second_sex"]))
    problems.extend(table.problems(unplanned, "second_issue_age", message))
    problems.extend(table.problems(age % 1 > 0, "second_issue_age", "expected a whole number"))
    died = _first_deaths(table, joint, today, problems)
    if (joint == "").all():
        return replace(table, frame=frame.drop(columns=names))
    frame = frame.assign(
        joint=joint,
        second_issue_age=age.fillna(0).astype("int64"),
        second_mortality_rating=frame["second_mortality_rating"].fillna(1.0),
        **({"first_death": died} if (died != "").any() else {}),
    )
    return replace(table, frame=frame.drop(columns=names[-2:])[sound])
