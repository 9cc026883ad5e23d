"""Which policies have each rider, and how it is valued: with its policy, apart, or not at all."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.errors import Problem, Problems
from pbrlib.frames.lives import PAYING, WAIVER, contract_status, on_default
from pbrlib.frames.policies import per_plan
from pbrlib.frames.rates import issue_amounts
from pbrlib.inputs import lives
from pbrlib.inputs.policies.second_lives import another, is_given, with_blanks
from pbrlib.inputs.tabular.fields import DOLLARS, Field, Table
from pbrlib.numerics.types import Flags
from pbrlib.settings.plans import Plan
from pbrlib.settings.riders import RIDERS, Rider

SPOUSE = [another(spec, "spouse") for spec in (lives.ISSUE_AGE, lives.SEX, lives.SMOKER)]
_YES_OR_NO = {"Y": "yes,true,1,x", "N": "no,false,0"}
_DISABLED = Field("disabled_since", "date", "For a policy on waiver, if not its status_date.", "")


def _fields(name: str) -> list[Field]:
    amount = Field(f"{name}_amount", "number", "The rider's benefit.", "", least=0, units=DOLLARS)
    flag = Field(name, "code", "Whether the policy has waiver of premium.", "", codes=_YES_OR_NO)
    return [
        flag if name == WAIVER else amount,
        Field(f"{name}_premium", "number", "A year, in place of the plan's rate.", "", least=0),
        Field(f"{name}_reserve", "number", "Where the plan carries it.", "", least=0),
        *{"spouse": SPOUSE, WAIVER: [_DISABLED]}.get(name, ()),
    ]


FIELDS = tuple(spec for name in RIDERS for spec in _fields(name))


def flagged(frame: pd.DataFrame, plans: Mapping[str, Plan], name: str, way: str) -> Flags:
    """The policies whose plan values this rider in some way: attached, carried or valued_as."""
    riders: dict[str, Rider | None] = {own: getattr(p.riders, name) for own, p in plans.items()}
    return per_plan(
        frame, {own: bool(rider and getattr(rider, way)) for own, rider in riders.items()}
    )


def _amounts(frame: pd.DataFrame, name: str) -> pd.Series:
    if name != WAIVER:
        return frame[f"{name}_amount"].fillna(0.0)
    has = (frame[WAIVER] == "Y") | (contract_status(frame) == WAIVER)
    has |= (frame["waiver_premium"] > 0) | (frame["waiver_reserve"] > 0)
    return pd.Series(issue_amounts(frame) * has)


def _problems(table: Table, plans: Mapping[str, Plan], name: str, held: Flags) -> Iterator[Problem]:
    frame, shown = table.frame, WAIVER if name == WAIVER else f"{name}_amount"
    premium, reserve = frame[f"{name}_premium"], frame[f"{name}_reserve"]
    offered = per_plan(frame, {own: bool(getattr(p.riders, name)) for own, p in plans.items()})
    rated = per_plan(
        frame,
        {
            own: getattr(getattr(p.riders, name), "premium", None) is not None
            for own, p in plans.items()
        },
    )
    setting = f"plans.{{plan}}.riders.{name}"
    for bad, column, message in (
        (
            held & ~offered,
            "status" if name == WAIVER and WAIVER not in table.headers else shown,
            f"to value this rider or carry it, add {setting}; or set the policy aside",
        ),
        (
            ~held & ~on_default(frame) & ((premium > 0) | (reserve > 0)),
            shown,
            "the rider has a premium or a reserve, so it needs its amount",
        ),
        (
            held & offered & ~rated & premium.isna(),
            f"{name}_premium",
            f"is needed, unless {setting} has a premium",
        ),
        (
            held & flagged(frame, plans, name, "carried") & reserve.isna(),
            f"{name}_reserve",
            f"is needed, since {setting} is carried",
        ),
    ):
        yield from table.problems(bad, column, message)


def _with_spouses(
    table: Table, plans: Mapping[str, Plan], held: Flags, problems: Problems
) -> pd.DataFrame:
    frame = table.frame
    for spec in SPOUSE:
        lacking = held & ~flagged(frame, plans, "spouse", "carried") & ~is_given(frame[spec.name])
        problems.extend(table.problems(lacking, spec.name, "a spouse's rider needs it"))
    age = frame["spouse_issue_age"]
    problems.extend(table.problems(age % 1 > 0, "spouse_issue_age", "expected a whole number"))
    return frame.assign(spouse_issue_age=age.fillna(frame["issue_age"]).astype("int64"))


def _with_claims(
    table: Table, plans: Mapping[str, Plan], today: date, problems: Problems
) -> pd.DataFrame:
    """Under a carried waiver the claim's reserve pays the premiums, so the policy goes on paying."""
    frame = table.frame.drop(columns=WAIVER)
    if not (disabled := contract_status(frame) == WAIVER).any():
        return frame.drop(columns=_DISABLED.name)
    valued = disabled & flagged(frame, plans, WAIVER, "attached")
    since = frame[_DISABLED.name].fillna(frame["status_date"]).where(valued)
    message = "a policy on waiver needs the day, since its issue, on which the disability began"
    dated = (since >= frame["issue_date"]) & (since <= pd.Timestamp(today))
    column = _DISABLED.name if _DISABLED.name in table.headers else "status_date"
    problems.extend(table.problems(valued & ~dated, column, message))
    multiples = {
        name: getattr(p.riders.waiver, "disabled_mortality", 1.0) for name, p in plans.items()
    }
    return frame.assign(
        contract_status=frame["contract_status"].mask(disabled & ~valued, PAYING),
        disabled_since=since,
        disabled_mortality=np.where(valued, per_plan(frame, multiples), 1.0),
    )


def with_riders(table: Table, plans: Mapping[str, Plan], today: date, problems: Problems) -> Table:
    """With the columns of each rider that any policy has. Riders end on default."""
    for name in RIDERS:
        names = [spec.name for spec in _fields(name)]
        disabled = name == WAIVER and (contract_status(table.frame) == WAIVER).any()
        if table.frame.columns.intersection(names).empty and not disabled:
            continue
        table = with_blanks(table, _fields(name))
        amount = _amounts(table.frame, name) * ~on_default(table.frame)
        held = (amount > 0).to_numpy()
        problems.extend(_problems(table, plans, name, held))
        frame = table.frame.drop(columns=names)
        if held.any():
            table = replace(table, frame=table.frame.assign(**{f"{name}_amount": amount}))
            frame = _with_spouses(table, plans, held, problems) if name == "spouse" else table.frame
            frame = _with_claims(table, plans, today, problems) if name == WAIVER else frame
        table = replace(table, frame=frame)
    return table


def carried_reserves(table: Table, plans: Mapping[str, Plan]) -> tuple[Table, pd.Series]:
    """The table without the riders' reserves, and by row those that are carried."""
    frame, notes = table.frame, list(table.notes)
    carried = pd.Series(0.0, frame.index)
    for name in (name for name in RIDERS if f"{name}_reserve" in frame):
        given = frame[f"{name}_reserve"].fillna(0.0) * (frame[f"{name}_amount"] > 0)
        taken = flagged(frame, plans, name, "carried")
        carried += given * taken
        if (given[~taken] > 0).any():
            notes.append(
                f"{table.file}: {name}_reserve is not used where the plan values that rider."
            )
        frame = frame.drop(columns=f"{name}_reserve")
    return replace(table, frame=frame, notes=notes), carried
