"""A VM-51 mortality submission, written from the census."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pbrlib.errors import InputError, Problem, Problems, setting_error
from pbrlib.inputs import dated_paths
from pbrlib.inputs.experience import AGE_BASIS, CENSUS, census_problems
from pbrlib.inputs.tabular.fields import Field, Table
from pbrlib.inputs.tabular.source import Source, given_fields, grid_for
from pbrlib.manual.vm51 import ITEMS
from pbrlib.numerics.sums import round_half_up, total
from pbrlib.settings.filing import PlanFiling
from pbrlib.settings.load import FILE, load_settings
from pbrlib.settings.model import Settings
from pbrlib.text.names import folded

_CODES = {
    "sex": {"M": 1, "F": 2, "U": 3},
    "smoker": {"NS": 2, "SM": 4},
    "age_basis": {"ANB": 0, "ALB": 1},
    "status": {"death": 4, "lapse": 3, "other": 0},
}
_CAUSES = {"death": (4, 5), "lapse": (1, 2, 3, 7, 13, 14), "other": (0, 9, 10, 11, 12, 15)}
_NEEDED = ("state_of_issue", "date_of_birth", "reported_date")
_PREFIX = "vm51_"


@dataclass(frozen=True)
class Submission:
    text: str
    """The fixed-width records, a line each."""
    totals: dict[str, Any]
    """For the reconciliation of VM-50 4.B: counts and face amounts."""
    notices: list[str]


def _field(item: str) -> Field:
    name, kind = _PREFIX + item, ITEMS[item].kind
    if kind == "digits":
        return Field(name, "number", default="", least=0)
    return Field(name, {"text": "text", "date": "date"}.get(kind, "number"), default="")  # type: ignore[arg-type]


def _census(root: Path, settings: Settings, problems: Problems) -> Table:
    file, given = settings.files.experience, settings.filing.vm51.columns
    if file is None or file.layout != "census":
        raise setting_error(
            "files.experience", "a VM-51 submission needs a census, with a row a policy"
        )
    found = dated_paths.found(root, file, settings.valuation_date)
    reading = file.model_copy(
        update={"columns": file.columns | {_PREFIX + k: v for k, v in given.items()}}
    )
    fields = [*CENSUS, *map(_field, given)]
    grid = grid_for(root / found.path, found.path, fields, reading, optional=[AGE_BASIS.name])
    fields = [own for own in fields if own is not AGE_BASIS or given_fields(grid, [own], reading)]
    table = Source(grid, fields, reading).table(problems)
    problems.extend([*census_problems(table), *table.doubts])
    return table


def _of_plans(table: Table, settings: Settings, problems: Problems) -> pd.DataFrame:
    """Each row's plan code, underwriting code and age basis."""
    plans = {folded(name): own for name, own in settings.plans.items()}
    filed = {folded(name): own for name, own in settings.filing.plans.items()}
    rows = {}
    for name in sorted(set(table.frame["plan"])):
        plan, own = plans.get(folded(name)), filed.get(folded(name), PlanFiling())
        code, setting = own.vm51_plan or (plan and plan.vm51_code), f"filing.plans.{name}.vm51_plan"
        if plan and plan.joint:
            problems.append(
                Problem(
                    "a census row has one life, and VM-51 needs a record for each",
                    table.file,
                    value=name,
                )
            )
        elif not code:
            problems.append(
                Problem("give the VM-51 code of this plan of the census", FILE, setting=setting)
            )
        elif not plan and "age_basis" not in table.frame:
            problems.append(
                Problem(
                    f"{name} is no plan in {FILE}, so its age basis is needed",
                    table.file,
                    column="age_basis",
                )
            )
        rows[name] = (int(code or 0), int(own.vm51_underwriting), plan.age_basis if plan else "")
    known = pd.DataFrame.from_dict(
        rows, orient="index", columns=["plan", "underwriting", "age_basis"]
    )
    return known.loc[table.frame["plan"]].set_axis(table.frame.index)


def _classes(table: Table, settings: Settings, problems: Problems) -> dict[str, "pd.Series[Any]"]:
    frame, items = table.frame, {"preferred": pd.Series(0, table.frame.index)}
    for smoker, names in settings.filing.vm51.classes.items():
        own = (
            (frame["smoker"] == smoker)
            & (frame["risk_class"] != "")
            & (frame["mortality_rating"] <= 1)
        )
        rank = (
            frame["risk_class"]
            .map(folded)
            .map({folded(n): i for i, n in enumerate(names, 1)})
            .where(own)
        )
        problems.extend(
            table.problems(
                own & rank.isna(), "risk_class", f"is not in filing.vm51.classes.{smoker}"
            )[:1]
        )
        items |= {f"{smoker}_class": rank, f"{smoker}_classes": rank * 0 + len(names)}
        items["preferred"] += rank.notna()
    return items


def _items(table: Table, year: int, settings: Settings, problems: Problems) -> pd.DataFrame:
    frame, plans = table.frame, _of_plans(table, settings, problems)
    ended, face = frame["termination_date"].dt.year == year, frame["face_amount"]
    items = pd.DataFrame({
        "submitter": settings.filing.naic_code,
        "direct_writer": int(settings.filing.naic_code or 0),
        "observation_year": year,
        "policy_number": frame["policy_id"],
        "segment": 1,
        "gender": frame["sex"].map(_CODES["sex"]),
        "age_basis": frame.get("age_basis", plans["age_basis"]).map(_CODES["age_basis"]),
        "issue_age": frame["issue_age"],
        "issue_date": frame["issue_date"],
        "smoker": frame["smoker"].map(_CODES["smoker"]).fillna(0),
        **_classes(table, settings, problems),
        "underwriting": plans["underwriting"],
        "substandard": frame["mortality_rating"] > 1,
        "plan": plans["plan"],
        "in_force": ~ended,
        **dict.fromkeys(("face_at_issue", "face_at_start", "face_at_end"), face),
        "death_claim": face.where(ended & (frame["status"] == "death")),
        "termination_date": frame["termination_date"],
        "cause": frame["status"].map(_CODES["status"]),
    })  # fmt: skip
    for item in settings.filing.vm51.columns:
        own = frame[_PREFIX + item]
        items[item] = own.fillna(items[item]) if item in items else own
    fits = pd.Series(
        [c in _CAUSES.get(s, ()) for s, c in zip(frame["status"], items["cause"], strict=True)],
        frame.index,
    )
    problems.extend(
        table.problems(ended & ~fits, "status", "the VM-51 cause is not one of a {status}")
    )
    for item in items.columns:
        if item in ("reported_date", "termination_date", "cause"):
            items[item] = items[item].where(ended)
        elif item.endswith("_at_start"):
            items[item] = items[item].where(frame["issue_date"].dt.year < year)
    return items


def _written(item: str, values: "pd.Series[Any]") -> "pd.Series[str]":
    length, kind = ITEMS[item]
    if kind == "text":
        return values.fillna("").astype("str").str.ljust(length)
    if kind == "date":
        return pd.to_datetime(values).dt.strftime("%Y%m%d").fillna(" " * length).astype("str")
    fill = "0" * (kind == "digits")
    texts = {
        v: f"{int(round_half_up(float(v), 1.0)):{fill}{length}d}" for v in values.dropna().unique()
    }
    return values.map(texts).fillna(" " * length).astype("str")


def _notices(table: Table, settings: Settings) -> Iterator[str]:
    own = settings.filing.vm51
    if blank := [item for item in _NEEDED if item not in own.columns]:
        yield (
            f"VM-51 asks for {', '.join(blank)}, which are left blank. Name their columns "
            "under filing.vm51.columns."
        )
    if not {"face_at_issue", "face_at_start"} <= own.columns.keys():
        yield (
            "The census has one face amount, which stands for those at issue and "
            "at the year's start too."
        )
    if not own.classes and (table.frame["risk_class"] != "").any():
        yield "No preferred class is written. List them under filing.vm51.classes."
    yield "Riders and paid-up additions are records of their own in VM-51, and the census has none."


def submission(root: Path, year: int | None) -> Submission:
    """For an observation year; unless given, the last that the study covers in full."""
    settings, problems = load_settings(root / FILE), Problems()
    start, end = settings.study.start, settings.study.end
    whole = range(
        start.year + ((start.month, start.day) > (1, 1)),
        end.year + ((end.month, end.day) == (12, 31)),
    )
    if (year := year or whole.stop - 1) not in whole:
        raise InputError(
            f"the census serves a study of {start} to {end}, which does not cover all of {year}"
        )
    if settings.filing.naic_code is None:
        raise setting_error("filing.naic_code", "a VM-51 submission needs the company's NAIC code")
    table = _census(root, settings, problems)
    frame = table.frame
    during = (frame["issue_date"].dt.year <= year) & ~(frame["termination_date"].dt.year < year)
    table = replace(table, frame=frame[during])
    if not during.any():
        problems.append(Problem(f"no policy was in force in {year}", table.file))
    problems.raise_any()
    items = _items(table, year, settings, problems)
    lines = pd.Series("", items.index, dtype="str")
    for item, (length, _) in ITEMS.items():
        texts = (
            _written(item, items[item]) if item in items else pd.Series(" " * length, items.index)
        )
        column = (
            "policy_id"
            if item == "policy_number"
            else _PREFIX + item
            if _PREFIX + item in frame
            else "face_amount"
        )
        unfit = ~texts.str.fullmatch(f"[ -~]{{{length}}}")
        problems.extend(
            table.problems(unfit, column, f"VM-51's {item} takes up to {length} plain characters")
        )
        lines += texts
    problems.raise_any()
    sets = {
        "records": items,
        "in_force": items[items["in_force"]],
        "deaths": items[items["death_claim"].notna()],
    }
    totals = {
        name: {"count": len(own), "face_amount": total(own["face_at_end"])}
        for name, own in sets.items()
    }
    return Submission(
        "".join(f"{line}\r\n" for line in lines),
        {"year": year, **totals},
        [*table.notes, *_notices(table, settings)],
    )
