"""Reinsurance that is given policy by policy, and the checks of what the treaties take."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pbrlib.errors import Problem, Problems
from pbrlib.frames.treaties import CESSIONS, Treaties, covered, held_share, retained_share
from pbrlib.inputs import lives
from pbrlib.inputs.tabular.fields import DOLLARS, Field, Table

_ABOUT = (
    "A treaty with share: null that takes a part of this policy.",
    "The face amount that it takes.",
)
FIELDS = tuple(
    field
    for number, (treaty, amount) in enumerate(CESSIONS)
    for field in (
        Field(treaty, "text", "The same for another." if number else _ABOUT[0], ""),
        Field(amount, "number", _ABOUT[1], "", least=0, units=DOLLARS),
    )
)
_SLACK = 1e-9


def with_cessions(table: Table, treaties: Treaties, problems: Problems) -> Table:
    """Each amount becomes a share, which stays as it is if the face amount changes."""
    listed = {name: own for name, own in treaties.items() if own.share is None}
    for treaty, amount in CESSIONS:
        frame = table.frame
        if (treaty in frame) != (amount in frame):
            lacking, other = (amount, treaty) if treaty in frame else (treaty, amount)
            problems.append(
                Problem(f"this column is missing, and {other} needs it", table.file, column=lacking)
            )
            table = replace(table, frame=frame.drop(columns=other))
        elif treaty in frame:
            names, amounts = lives.respelt(frame[treaty], listed), frame[amount].fillna(0.0)
            fits = np.zeros(len(frame), dtype=bool)
            for name, own in listed.items():
                fits |= (names == name).to_numpy() & covered(frame, own)
            known, ceded = names.isin(listed).to_numpy(), (amounts > 0).to_numpy()
            for bad, column, message in (
                (ceded & ~known, treaty, "must name a treaty in params.yaml that has share: null"),
                (ceded & known & ~fits, treaty, "does not cover plan {plan}, or this issue date"),
                ((names != "") & frame[amount].isna(), amount, "a cession needs its amount"),
                (ceded & (amounts <= 1), amount, "must be dollars of face amount, not a share"),
            ):
                problems.extend(table.problems(bad, column, message))
            shares = {treaty: names, f"{amount}_share": amounts / frame["face_amount"]}
            table = replace(table, frame=frame.assign(**shares))
    if listed and not any(treaty in table.frame for treaty, _ in CESSIONS):
        message = f"this column is missing, and the treaty {next(iter(listed))} has no share"
        problems.append(Problem(message, table.file, column=CESSIONS[0][0]))
    return table


def share_problems(table: Table, treaties: Treaties) -> Iterator[Problem]:
    held, kept = held_share(table.frame, treaties), retained_share(table.frame, treaties)
    for bad, message in (
        (kept < -_SLACK, "the treaties in params.yaml cede more than all of it"),
        (held > 1 + _SLACK, "the treaties in params.yaml assume more than all of it"),
        (held == 0, "plan {plan} is assumed, but no treaty takes any of this policy; set it aside"),
    ):
        yield from table.problems(bad, "face_amount", message)
