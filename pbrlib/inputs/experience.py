"""Experience data: a census of policies, VM-51 records, or grouped cells."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.inputs import lives, vm51
from pbrlib.inputs.cell_totals import hidden_totals
from pbrlib.inputs.tabular.conventions import Conventions, parser
from pbrlib.inputs.tabular.fields import Field, Table, repeated
from pbrlib.inputs.tabular.grid import totals_note
from pbrlib.inputs.tabular.source import Source, distinct, grid_for, typed
from pbrlib.manual.mortality import AGES
from pbrlib.settings.files import ExperienceLayout, Reading
from pbrlib.text import values
from pbrlib.text.names import folded, says_percent

AGE_BASIS = Field(
    "age_basis",
    "code",
    "Where it is absent, a valuation uses the plan's, and pbr study ALB.",
    codes={"ALB": "last,last birthday,age last birthday",
           "ANB": "nearest,nearest birthday,age nearest birthday"},
    aliases=("age_ind",),
)  # fmt: skip
IS_ANB = "is_anb"
"""The column that keeps the file's own age basis beside the plan's: 1, 0, or NaN if not given."""
_POLICIES = "(policy|policies|pols?|contracts?|lives|life|certs?|records?|cases?|modelpoints?|mp)"
_POLICY_COUNT = re.compile(
    rf"(no|nbr|num|number|count|cnt|n|total)(of)?{_POLICIES}(if|inforce)?(?<!policy)(?<!pol)"
    rf"|(inforce|if)?{_POLICIES}?(count|cnt)s?(if|inforce)?|{_POLICIES}(weight|wt|ct)"
    r"|(policies|pols|lives)(if|inforce)?|freq(uency)?weight|sampleweight|multiplicity"
)
STATUS = Field(
    "status",
    "code",
    codes={
        "active": "inforce",
        "death": "dead,died,deceased",
        "lapse": "lapsed,surrender,surrendered",
        "other": "expiry,expired,maturity,matured,conversion,converted",
    },
)
CENSUS = (
    lives.POLICY_ID,
    lives.PLAN,
    lives.ISSUE_DATE,
    lives.ISSUE_AGE,
    lives.SEX,
    lives.SMOKER,
    AGE_BASIS,
    lives.FACE_AMOUNT,
    STATUS,
    Field("termination_date", "date", "Blank for an active policy.", default=""),
    lives.RISK_CLASS,
    lives.RATING,
)


def _amount(name: str, about: str, *aliases: str, default: str | None = "") -> Field:
    return Field(name, "number", about, default=default, least=0, aliases=aliases)


CELLS = (
    lives.PLAN,
    lives.ISSUE_AGE,
    lives.SEX,
    lives.SMOKER,
    AGE_BASIS,
    lives.RISK_CLASS,
    Field("policy_year", "integer", least=1, most=AGES, aliases=("duration",)),
    Field("calendar_year", "integer", least=1900, most=2200, aliases=("observation_year",)),
    _amount("exposure", "Policy years.", "policies_exposed", "exposure_count", default=None),
    _amount("exposure_amount", "Dollar years.", "amount_exposed", default=None),
    _amount("deaths", "Blank leaves the cell out of the mortality study.", "death_count"),
    _amount("death_amount", "Dollars.", "death_claim_amount"),
    _amount("lapses", "Blank leaves the cell out of the lapse study.", "lapse_count"),
    _amount("lapse_amount", "Dollars."),
    _amount("exposure_amount_squared", "The sum of exposure times amount squared."),
    _amount("expected", "The file's own expected events, used when no table is named."),
    _amount("expected_amount", "The same by amount."),
)
# Columns that are read only when the study groups by them or looks up a table with them.
ON_REQUEST = {"plan", "issue_age", "sex", "smoker", "age_basis", "policy_year", "calendar_year"}


_ACTIVE_WITH_A_DATE = (
    'an active policy must have none; if this date means none, map it to "" under the '
    "file's codes setting"
)


def census_problems(table: Table) -> list[Problem]:
    frame = table.frame
    active, dated = frame["status"] == "active", frame["termination_date"].notna()
    early = frame["termination_date"] < frame["issue_date"]
    return [
        *table.problems(~active & ~dated, "termination_date", "a {status} needs its date"),
        *table.problems(active & dated, "termination_date", _ACTIVE_WITH_A_DATE),
        *table.problems(early, "termination_date", "is before the issue date, {issue_date}"),
    ]


def _vm51_problems(table: Table) -> list[Problem]:
    frame = table.frame
    problems = repeated(table, ["observation_year", "policy_id"])
    for column in ("issue_date", "termination_date"):
        late = frame[column].dt.year > frame["observation_year"]
        problems += table.problems(late, column, "is after observation year {observation_year}")
    return problems


def _cell_problems(table: Table) -> list[Problem]:
    frame = table.frame
    message = "give deaths, lapses or both"
    if not {"deaths", "lapses"} & set(table.headers) and frame[["deaths", "lapses"]].isna().all(
        axis=None
    ):
        return [Problem(message, table.file, column="deaths")]
    problems = table.problems(frame["deaths"].isna() & frame["lapses"].isna(), "deaths", message)
    for count, amount in (("deaths", "death_amount"), ("lapses", "lapse_amount")):
        half = frame[count].isna() != frame[amount].isna()
        problems += table.problems(half, amount, f"give {count} and {amount} together")
    return problems


def _policy_counts(source: Source) -> Iterator[Problem]:
    """A row that stands for several policies has two readings: its amount is of each, or of all."""
    grid = source.grid
    message = (
        "a census has a row a policy, and this row stands for another number of them. Give each its "
        "own row, or use the cells layout. If the column is no count of policies, list it under "
        "the file's no_effect setting"
    )
    for place in source.others():
        if _POLICY_COUNT.fullmatch(folded(heading := grid.header[place])):
            positions, texts = distinct(grid.columns[place], {})
            mark = source.style.decimal_mark
            odd = [i for i, text in enumerate(texts) if text and values.number(text, mark) != 1]
            if odd:
                row = int(grid.rows[positions == odd[0]][0])
                yield Problem(message, grid.file, row, heading, texts[odd[0]])


def _census(source: Source, problems: Problems) -> Table:
    table = source.table(problems)
    problems.extend(census_problems(table))
    return replace(table, doubts=[*table.doubts, *_policy_counts(source)])


def _cells(source: Source, problems: Problems) -> Table:
    grid, (totals, notes, doubts) = source.grid, hidden_totals(source)
    table = source.table(problems, rows=~totals)
    problems.extend(_cell_problems(table))
    message = "is headed as a share, and a study needs the number itself"
    doubts += [
        Problem(message, grid.file, grid.header_row, heading)
        for heading in table.headers.values()
        if says_percent(heading)
    ]
    notes = [*table.notes, *totals_note(grid.file, grid.rows[totals].tolist()), *notes]
    return replace(table, notes=notes, doubts=[*table.doubts, *doubts])


def _with_own_age_basis(table: Table) -> Table:
    """From the text of an ``age_basis`` that may be blank."""
    texts = table.frame["age_basis"]
    parse, advice = parser(AGE_BASIS, Conventions(), None)
    bases = texts.map({text: parse(text) or "" for text in set(texts)}).astype("str")
    doubts = table.problems(
        (texts != "") & (bases == "") & ~texts.duplicated(), "age_basis", advice
    )
    is_anb = (bases == "ANB").astype("float64").where(bases != "")
    frame = table.frame.drop(columns="age_basis").assign(**{IS_ANB: is_anb})
    return replace(table, frame=frame, doubts=[*table.doubts, *doubts])


def _requested(fields: Sequence[Field], needed: Collection[str]) -> list[Field]:
    return [spec for spec in fields if spec.name not in ON_REQUEST or spec.name in needed]


def _only(reading: Reading, dropped: set[str]) -> Reading:
    kept = {
        part: {name: v for name, v in getattr(reading, part).items() if name not in dropped}
        for part in ("columns", "codes", "constants", "units")
    }
    percent = tuple(name for name in reading.percent if name not in dropped)
    return reading.model_copy(update={**kept, "percent": percent})


def _with_others(table: Table, source: Source) -> Table:
    """With the file's other columns as text, for a study to group by."""
    grid, others = source.grid, {}
    for place in source.others():
        if grid.header[place] and grid.header[place] not in table.frame:
            positions, texts = distinct(grid.columns[place], {})
            cells = pd.Series(pd.array(texts, dtype="str").take(positions), grid.rows)
            others[grid.header[place]] = cells[table.frame.index]
    return replace(table, frame=table.frame.assign(**others))


def read_experience(
    path: Path,
    name: str,
    layout: ExperienceLayout,
    reading: Reading,
    problems: Problems,
    *,
    needed: Collection[str],
    keep_others: bool = False,
) -> Table:
    """The sound rows, with those of the ``ON_REQUEST`` columns that are ``needed``.

    Where ages are needed and their basis is not, any that the file gives is in ``IS_ANB``,
    or with ``keep_others`` among the other columns.
    """
    every = CELLS if layout == "cells" else CENSUS
    fields = _requested(every, needed)
    if optional_basis := "issue_age" in needed and "age_basis" not in needed and not keep_others:
        fields.append(replace(AGE_BASIS, kind="text", default=""))
    reading = _only(reading, ON_REQUEST - {spec.name for spec in fields})
    if layout == "vm51":
        grid, reading = vm51.read_grid(path, name, reading, {spec.name for spec in fields})
        fields = vm51.fields_for(fields)
    else:
        grid = grid_for(path, name, every, reading, optional=ON_REQUEST - set(needed))
    source = Source(grid, fields, reading)
    table = _cells(source, problems) if layout == "cells" else _census(source, problems)
    if layout == "vm51":
        problems.extend(_vm51_problems(table))
        table = replace(
            table, unread=()
        )  # The layout is the NAIC's, and holds more than is needed.
    if optional_basis and source.has("age_basis"):
        table = _with_own_age_basis(table)
    elif optional_basis:
        table = replace(table, frame=table.frame.drop(columns="age_basis"))
    return _with_others(table, source) if keep_others else table


JUMP_COLUMNS = ["premium_jump", "exposure_amount", "lapse_amount"]
JUMP_CELLS = (
    Field("premium_jump", "text", "A ratio, or a band such as 4.01 - 5.00.",
          aliases=("premium_jump_ratio",)),
    Field("policy_year", "text", "Given with level_years, selects the last level year.",
          default="", aliases=("duration",)),
    Field("level_years", "text", default=""),
    _amount("exposure_amount", "Dollar years.", default=None),
    _amount("lapse_amount", "Dollars.", default=None),
)  # fmt: skip


def read_jump_cells(path: Path, name: str, reading: Reading) -> Table:
    """Lapses in the last level year by premium jump. A band stands at its midpoint."""
    problems = Problems()
    table = typed(grid_for(path, name, JUMP_CELLS, reading), JUMP_CELLS, reading, problems)
    frame = table.frame
    message = "say which year is the last level one: add level_years as a column or a constant"
    if ((frame["policy_year"] != "") & (frame["level_years"] == "")).any():
        raise InputError(Problem(message, name, column="level_years"))
    last_year = (frame["policy_year"] == "") | (frame["policy_year"] == frame["level_years"])
    text = frame["premium_jump"].str.replace(r"^[A-Z]\.\s+", "", regex=True)
    bounds = text.str.extract(r"(?i)^(\d+\.?\d*)(?:\s*-\s*(\d+\.?\d*)|\s*(?:\+|and up))?$")
    low, high = (pd.to_numeric(bounds[i]).astype("float64") for i in (0, 1))
    unknown = text.str.lower() == "unknown"
    problems += table.problems(
        ~(low > 0) & ~unknown, "premium_jump", "expected a ratio, a band or Unknown"
    )
    problems.raise_any()
    kept = last_year & ~unknown
    notes = list(table.notes)
    if not kept.all():
        notes.append(
            f"{name}: {(~kept).sum():,} of {len(frame):,} cells are of another policy year or an "
            "unknown premium jump, and are not fitted."
        )
    cells = frame.assign(premium_jump=(low + high.fillna(low)) / 2)[kept]
    return replace(table, frame=cells[JUMP_COLUMNS], notes=notes)
