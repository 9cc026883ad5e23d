"""The one reader of users' tables: a grid of text becomes a typed frame that pandera has passed."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa

from pbrlib.errors import MOST_PER_CAUSE, Problem, Problems
from pbrlib.frames.findings import Finding
from pbrlib.inputs.tabular.conventions import Conventions, conventions_of, is_blank, parser, unit_of
from pbrlib.inputs.tabular.fields import Field, Kind, Table
from pbrlib.inputs.tabular.grid import Grid, read_grid
from pbrlib.inputs.tabular.large import Texts
from pbrlib.inputs.tabular.locating import idle_options, located, missing
from pbrlib.numerics.types import Flags, Ints
from pbrlib.settings.files import Reading
from pbrlib.text import values
from pbrlib.text.names import folded
from pbrlib.text.sheets import NOT_CALCULATED

_DTYPES: dict[Kind, str] = {
    "text": "str",
    "code": "str",
    "integer": "int64",
    "number": "float64",
    "date": "datetime64[s]",
    "period_end": "datetime64[s]",
}


def distinct(
    column: Texts, codes: Mapping[str, str], coded: bool = False
) -> tuple[Ints, list[str]]:
    """Each cell's position among the column's distinct texts, and those after the user's codes."""
    positions, texts = pd.factorize(column)

    def clean(text: str) -> str:
        return re.sub(r"^(\d+)[.,]0+$", r"\1", text.strip())

    cleaned = [clean(text) if coded else text.strip() for text in texts]
    if codes:
        lookup = {clean(theirs).casefold(): ours for theirs, ours in codes.items()}
        cleaned = [lookup.get(clean(text).casefold(), text) for text in cleaned]
    return positions, cleaned


def _range_text(spec: Field) -> str:
    if spec.most is None:
        return f"must be at least {spec.least:g}"
    hint = (
        " (rates are decimals: 0.045 or 4.5%; or list the column under the file's percent setting)"
        if spec.kind == "number" and spec.most <= 1
        else ""
    )
    return f"must be from {spec.least:g} to {spec.most:g}{hint}"


def schema_of(fields: Sequence[Field]) -> pa.DataFrameSchema:
    def checks(spec: Field) -> Iterator[pa.Check]:
        if spec.least is not None:
            yield pa.Check.in_range(spec.least, np.inf if spec.most is None else spec.most)

    return pa.DataFrameSchema(
        {
            spec.name: pa.Column(
                _DTYPES[spec.kind],
                list(checks(spec)),
                nullable=spec.default == "",
                unique=spec.unique,
                report_duplicates="exclude_first",
            )
            for spec in fields
        }
    )


def _schema_problems(table: Table, fields: Sequence[Field]) -> Iterator[Problem]:
    try:
        schema_of(fields).validate(table.frame, lazy=True)
    except pa.errors.SchemaErrors as errors:
        specs = {spec.name: spec for spec in fields}
        for (column, check), cases in errors.failure_cases.groupby(["column", "check"]):
            if check == "field_uniqueness":
                message = "appears in an earlier row too; each must appear once"
            elif str(check).startswith("in_range"):
                message = _range_text(specs[str(column)])
            else:
                raise
            yield from table.problems(table.frame.index.isin(cases["index"]), str(column), message)


def _complaint(text: str, advice: str) -> str:
    if text == NOT_CALCULATED:
        return "this formula's result was never saved; open the workbook in Excel and save it"
    if values.is_error(text):
        return "the cell holds a spreadsheet's error; mend its formula"
    return advice if text else "a value is required"


class Source:
    """A grid with our columns found in it, and its ways of writing numbers and dates settled."""

    def __init__(self, grid: Grid, fields: Sequence[Field], reading: Reading) -> None:
        self.whole, self.fields, self.reading = grid, fields, reading
        self.grid = grid = grid.without(reading.no_effect)
        self.places = located(grid, fields, reading)
        self._idle_options = idle_options(self.whole, reading, self.places)
        self.headers = {name: grid.header[place] for name, place in self.places.items()}
        self._distinct = {
            spec.name: distinct(
                grid.columns[self.places[spec.name]],
                reading.codes.get(spec.name, {}),
                spec.kind == "code",
            )
            for spec in fields
            if spec.name in self.places
        }
        present = [(s, self._distinct[s.name][1]) for s in fields if s.name in self.places]
        self.style = conventions_of(grid, present, reading)

    def has(self, name: str) -> bool:
        return name in self.places or name in self.reading.constants

    def texts(self, name: str) -> tuple[Ints, list[str]]:
        """One of our columns after the user's codes: each row's position among its distinct texts."""
        constant = [self.reading.constants.get(name, "")]
        return self._distinct.get(name) or (np.zeros(len(self.grid.rows), dtype=np.int64), constant)

    def others(self) -> list[int]:
        """The places of the columns that are none of ours."""
        return [i for i in range(len(self.grid.header)) if i not in self.places.values()]

    def _column(
        self, spec: Field, rows: Flags, notes: list[str], doubts: list[Problem]
    ) -> tuple[Any, Flags, list[Problem]]:
        """Its values in every row, which of ``rows`` cannot be read, and why."""
        (positions, texts), grid = self.texts(spec.name), self.grid
        heading, unit = self.headers.get(spec.name, spec.name), self.reading.unit(spec.name)
        style = self.style if spec.name in self.places else replace(self.style, decimal_mark=".")
        if spec.units and spec.name in self.places and not unit:
            unit, doubt = unit_of(spec, heading, texts, style.decimal_mark)
            doubts += [Problem(doubt, grid.file, grid.header_row, heading)] * bool(doubt)
            notes += [f"{grid.file}: {heading} is read in {unit}, as it is headed."] * bool(unit)
        parse, advice = parser(spec, style, unit)
        blank = np.array([is_blank(spec, text) for text in texts], dtype=bool)
        default = parser(spec, Conventions(), None)[0](spec.default) if spec.default else None
        parsed = [
            default if empty else None if values.is_error(text) else parse(text)
            for text, empty in zip(texts, blank, strict=True)
        ]
        unread = np.array([value is None for value in parsed], dtype=bool)
        bad = (unread & ~(blank & (spec.default == "")))[positions] & rows
        problems = [
            Problem(_complaint(text, advice), grid.file, int(grid.rows[i]), heading, text)
            for i in np.flatnonzero(bad)[:MOST_PER_CAUSE]
            for text in [texts[positions[i]]]
        ]
        if spec.default and (blanks := int((blank[positions] & rows).sum())):
            notes.append(
                f"{grid.file}: {spec.name} is not given in {blanks:,} rows, and is "
                f"taken as {spec.default}."
            )
        filler = {"integer": 0, "text": "", "code": ""}.get(spec.kind)
        filled = [filler if value is None else value for value in parsed]
        return pd.Series(filled, dtype=_DTYPES[spec.kind]).array.take(positions), bad, problems

    def _sheet_findings(self) -> Iterator[Finding]:
        grid = self.grid
        if grid.sheets_passed_over:
            yield Finding(
                grid.file,
                "unread_sheets",
                "Every sheet that holds data is read, or the settings name the one to read",
                False,
                f"unread sheets: {', '.join(grid.sheets_passed_over)}",
                advice=f"If {grid.sheet} has every record, add sheet: {grid.sheet} to its settings.",
            )

    def table(
        self, problems: Problems, fields: Sequence[Field] | None = None, rows: Flags | None = None
    ) -> Table:
        """Of these fields and rows, the rows that are sound. What is wrong goes to ``problems``."""
        grid, fields = self.grid, self.fields if fields is None else fields
        rows = np.ones(len(grid.rows), dtype=bool) if rows is None else rows
        if rows.any() or not len(rows):
            Problems(missing(grid, fields, self.reading, self.places)).raise_any()
        notes, doubts, columns, sound = list(grid.notes), list[Problem](), {}, rows.copy()
        for spec in fields:
            columns[spec.name], bad, found = self._column(spec, rows, notes, doubts)
            problems.extend(found)
            sound &= ~bad
        notes += [
            f"{grid.file}: {heading} is declared to have no effect on the reserve: {reason}"
            for heading, reason in self.reading.no_effect.items()
        ]
        unread = [grid.label(i) for i in self.others() if "".join(grid.columns[i][rows]).strip()]
        frame = pd.DataFrame(columns, index=grid.rows)[sound]
        findings = [*self._sheet_findings(), *self._idle_options]
        spare = [grid.label(i) for i in self.others()]
        table = Table(grid.file, frame, self.headers, notes, unread, spare, doubts, findings)
        problems.extend(found := list(_schema_problems(table, fields)))
        return replace(table, frame=frame.drop(index=[problem.row for problem in found]))


def typed(grid: Grid, fields: Sequence[Field], reading: Reading, problems: Problems) -> Table:
    """The rows that are sound. What is wrong with each other row is added to ``problems``."""
    return Source(grid, fields, reading).table(problems)


def grid_for(
    path: Path,
    name: str,
    fields: Sequence[Field],
    reading: Reading,
    most_rows: int | None = None,
    optional: Collection[str] = (),
) -> Grid:
    """``optional`` are fields that a sheet may lack, though they allow no blank."""
    expected = [spelling for spec in fields for spelling in spec.spellings]
    required = [
        [reading.columns[spec.name]] if spec.name in reading.columns else spec.spellings
        for spec in fields
        if spec.default is None and spec.name not in (*reading.constants, *optional)
    ]
    return read_grid(
        path, name, reading, [*expected, *reading.columns.values()], most_rows, required
    )


def given_fields(grid: Grid, fields: Sequence[Field], reading: Reading) -> set[str]:
    """The fields that the file has, or that its settings supply."""
    header = set(map(folded, grid.header))
    present = {spec.name for spec in fields if header & set(map(folded, spec.spellings))}
    return present | ({spec.name for spec in fields} & {*reading.columns, *reading.constants})


def read_table(path: Path, name: str, fields: Sequence[Field], reading: Reading) -> Table:
    """The whole file, or an InputError that lists everything wrong with it."""
    problems = Problems()
    table = typed(grid_for(path, name, fields, reading), fields, reading, problems)
    problems.raise_any()
    return table
