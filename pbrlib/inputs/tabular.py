"""The one reader of users' tables: a grid of text becomes a typed frame that pandera has passed."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import pandera.pandas as pa
from numpy.typing import ArrayLike

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.inputs import values
from pbrlib.inputs.grid import Grid, Texts, folded, read_grid
from pbrlib.inputs.settings.files import Reading
from pbrlib.numerics.types import Flags

Kind = Literal["text", "code", "integer", "number", "date", "period_end"]
_DTYPES: dict[Kind, str] = {
    "text": "str",
    "code": "str",
    "integer": "int64",
    "number": "float64",
    "date": "datetime64[s]",
    "period_end": "datetime64[s]",
}
_NO_VALUE = {"", ".", "-", "na", "n/a", "#n/a", "nd", "null", "none", "nan", "nat"}
_MOST_PER_CAUSE = 1000


@dataclass(frozen=True)
class Field:
    """A column of an input file."""

    name: str
    kind: Kind
    about: str = ""
    default: str | None = None
    """What a blank cell or a missing column reads as. None requires a value; "" allows none."""
    least: float | None = None
    most: float | None = None
    unique: bool = False
    codes: Mapping[str, str] = field(default_factory=dict)
    """Each of our codes, then its other spellings, separated by commas."""
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """A typed frame, indexed by row number in its file."""

    file: str
    frame: pd.DataFrame
    headers: Mapping[str, str]
    """The file's own name for each of our columns that it has."""
    notes: list[str]

    def problems(self, bad: ArrayLike, column: str, message: str) -> list[Problem]:
        """A problem for each row flagged. ``message`` may name the row's columns in braces."""
        rows = self.frame[np.asarray(bad, dtype=bool)].head(_MOST_PER_CAUSE)
        return [
            Problem(
                message.format_map({name: _shown(value) for name, value in record.items()}),
                self.file,
                row,
                self.headers.get(column, column),
                _shown(record[column]),
            )
            for row, record in zip(rows.index, rows.to_dict("records"), strict=True)
        ]


def _shown(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def literal(text: str) -> str:
    """``text`` made safe to stand in a message for :meth:`Table.problems`."""
    return text.replace("{", "{{").replace("}", "}}")


def _locate(grid: Grid, fields: Sequence[Field], reading: Reading) -> dict[str, int]:
    """Where each field is among the grid's columns."""
    names = [folded(name) for name in grid.header]
    claimed = {folded(name) for name in reading.columns.values()}
    ours = [spec.name for spec in fields]
    problems = Problems(
        Problem(f"the settings for this file name no column of ours ({', '.join(ours)})",
                grid.file, value=name)
        for name in (*reading.columns, *reading.codes, *reading.constants, *reading.percent)
        if name not in ours
    )  # fmt: skip
    found = {}
    for spec in fields:
        mapped = reading.columns.get(spec.name)
        spellings = (
            {folded(mapped)} if mapped else set(map(folded, (spec.name, *spec.aliases))) - claimed
        )
        places = [i for i, name in enumerate(names) if name in spellings]
        if len(places) > 1 or (places and spec.name in reading.constants):
            message = "is given more than once; choose one under the file's columns setting"
            problems.append(Problem(message, grid.file, grid.header_row, spec.name))
        elif places:
            found[spec.name] = places[0]
        elif mapped or (spec.default is None and spec.name not in reading.constants):
            spare = [name for name in grid.header if folded(name) not in map(folded, ours)]
            near = difflib.get_close_matches(mapped or spec.name, spare, n=1)
            message = (
                "this column is missing; add it, or name yours under the file's columns setting"
            )
            message += f" (is it {near[0]!r}?)" if near else ""
            problems.append(Problem(message, grid.file, grid.header_row, mapped or spec.name))
    problems.raise_any()
    return found


def _decimal_mark(grid: Grid, texts: list[str], reading: Reading) -> str:
    if reading.decimal:
        return "," if reading.decimal == "comma" else "."
    marked = [text for text in texts if "," in text or "." in text]
    if grid.delimiter != ";" and not any("," in text for text in marked):
        return "."
    pairs = [(values.number(text, "."), values.number(text, ","), text) for text in marked]
    if any(point is not None and comma is None for point, comma, _ in pairs):
        return "."
    if any(point is None and comma is not None for point, comma, _ in pairs):
        return ","
    doubtful = [text for point, comma, text in pairs if point != comma]
    if doubtful and grid.delimiter == ";":
        message = "could have a decimal point or comma; set the file's decimal to point or comma"
        raise InputError(Problem(message, grid.file, value=doubtful[0]))
    return "."


def _day_first(texts: list[str], reading: Reading) -> bool:
    if reading.dates:
        return reading.dates == "day_first"
    readable = {
        (values.day(text) is not None, values.day(text, True) is not None) for text in texts
    }
    return (False, True) in readable and (True, False) not in readable


def _parser(spec: Field, mark: str, day_first: bool) -> tuple[Callable[[str], object], str]:
    """How to read a cell, and what to say of one that cannot be read."""

    def whole(text: str) -> int | None:
        value = values.number(text, mark)
        return (
            int(value) if value is not None and value.is_integer() and abs(value) < 1e15 else None
        )

    if spec.kind == "code":
        known = {
            folded(spelling): code
            for code, others in spec.codes.items()
            for spelling in (code, *others.split(","))
            if spelling
        }
        advice = (
            f"expected one of {', '.join(spec.codes)}; map yours under the file's codes setting"
        )
        # Folding drops a decimal point, which would make 1.2 the code 12.
        return lambda text: None if re.search(r"\.\d", text) else known.get(folded(text)), advice
    if spec.kind == "integer":
        return whole, "expected a whole number"
    if spec.kind == "number":
        return lambda text: values.number(text, mark), "expected a number"
    if spec.kind == "text":
        return str, ""
    order = "day first" if day_first else "month first"
    advice = f"expected a date, such as 2024-12-31 (slashed dates in this file are read {order})"
    if spec.kind == "period_end":
        return lambda text: values.month_end(text) or values.day(text, day_first), advice
    return lambda text: values.day(text, day_first), advice


def _distinct(
    column: Texts, codes: Mapping[str, str], coded: bool = False
) -> tuple[Any, list[str]]:
    """Each cell's position among the column's distinct texts, and those after the user's codes."""
    positions, texts = pd.factorize(column)

    def clean(text: str) -> str:
        return re.sub(r"^(\d+)[.,]0+$", r"\1", text.strip()) if coded else text.strip()

    cleaned = [clean(text) for text in texts]
    if codes:
        lookup = {clean(theirs).casefold(): ours for theirs, ours in codes.items()}
        cleaned = [lookup.get(text.casefold(), text) for text in cleaned]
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


def typed(
    grid: Grid,
    fields: Sequence[Field],
    reading: Reading,
    problems: Problems,
    *,
    keep_others: bool = False,
) -> Table:
    """The rows that are sound. What is wrong with each other row is added to ``problems``."""
    places = _locate(grid, fields, reading)
    count = len(grid.rows)
    distinct = {
        spec.name: _distinct(
            grid.columns[places[spec.name]], reading.codes.get(spec.name, {}), spec.kind == "code"
        )
        if spec.name in places
        else (np.zeros(count, dtype=np.int64), [reading.constants.get(spec.name, "")])
        for spec in fields
    }

    def texts_of(*kinds: Kind) -> list[str]:
        present = [spec for spec in fields if spec.kind in kinds and spec.name in places]
        return [text for spec in present for text in distinct[spec.name][1]]

    mark = _decimal_mark(grid, texts_of("number", "integer"), reading)
    day_first = _day_first(texts_of("date", "period_end"), reading)
    headers = {name: grid.header[place] for name, place in places.items()}
    notes = list(grid.notes)
    sound: Flags = np.ones(count, dtype=bool)
    columns = {}
    for spec in fields:
        positions, texts = distinct[spec.name]
        parse, advice = _parser(spec, mark if spec.name in places else ".", day_first)
        nothing = _NO_VALUE if spec.default == "" and spec.kind != "text" else {""}
        blank = np.array([text.lower() in nothing for text in texts], dtype=bool)
        if spec.name in reading.percent:
            texts = [re.sub(r"(?<=\d)(\)?)$", r"%\1", text, count=1) for text in texts]
        default = _parser(spec, ".", False)[0](spec.default) if spec.default else None
        parsed = [default if empty else parse(t) for t, empty in zip(texts, blank, strict=True)]
        unread = np.array([value is None for value in parsed], dtype=bool)
        bad = (unread & ~(blank & (spec.default == "")))[positions]
        for i in np.flatnonzero(bad)[:_MOST_PER_CAUSE]:
            text = texts[positions[i]]
            where = (grid.file, int(grid.rows[i]), headers.get(spec.name, spec.name), text)
            problems.append(Problem(advice if text else "a value is required", *where))
        if spec.default and (blanks := int(blank[positions].sum())):
            notes.append(f"{grid.file}: {spec.name} is not given in {blanks:,} rows, and is "
                         f"taken as {spec.default}.")  # fmt: skip
        sound &= ~bad
        filler = {"integer": 0, "text": "", "code": ""}.get(spec.kind)
        filled = [filler if value is None else value for value in parsed]
        columns[spec.name] = pd.Series(filled, dtype=_DTYPES[spec.kind]).array.take(positions)
    others = {name: i for i, name in enumerate(grid.header) if name and i not in places.values()}
    if keep_others:
        for name in others.keys() - columns.keys():
            positions, texts = _distinct(grid.columns[others[name]], {})
            columns[name] = pd.array(texts, dtype="str").take(positions)
    elif others:
        notes.append(f"{grid.file}: these columns are not used: {', '.join(others)}.")
    frame = pd.DataFrame(columns, index=grid.rows)[sound]
    found = list(_schema_problems(Table(grid.file, frame, headers, notes), fields))
    problems.extend(found)
    return Table(grid.file, frame.drop(index=[p.row for p in found]), headers, notes)


def grid_for(
    path: Path, name: str, fields: Sequence[Field], reading: Reading, most_rows: int | None = None
) -> Grid:
    expected = [spelling for spec in fields for spelling in (spec.name, *spec.aliases)]
    return read_grid(path, name, reading, [*expected, *reading.columns.values()], most_rows)


def given_fields(path: Path, name: str, fields: Sequence[Field], reading: Reading) -> set[str]:
    """The fields that the file has, or that its settings supply."""
    header = set(map(folded, grid_for(path, name, fields, reading, most_rows=100).header))
    present = {
        spec.name for spec in fields if header & set(map(folded, (spec.name, *spec.aliases)))
    }
    return present | reading.columns.keys() | reading.constants.keys()


def read_table(path: Path, name: str, fields: Sequence[Field], reading: Reading) -> Table:
    """The whole file, or an InputError that lists everything wrong with it."""
    problems = Problems()
    table = typed(grid_for(path, name, fields, reading), fields, reading, problems)
    problems.raise_any()
    return table


def repeated(table: Table, key: Sequence[str]) -> list[Problem]:
    message = f"this {' and '.join(key)} appears in an earlier row too"
    return table.problems(table.frame.duplicated(list(key)), key[-1], message)
