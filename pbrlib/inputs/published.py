"""Tables that the NAIC and the SOA publish each year, which users supply."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

import pandas as pd

from pbrlib.errors import Problem, Problems
from pbrlib.frames.market import SEXES
from pbrlib.inputs.lives import SEX
from pbrlib.inputs.tabular.fields import BASIS_POINTS, RATE, Field, Table, repeated
from pbrlib.inputs.tabular.source import read_table
from pbrlib.manual.modeled import LONGEST_DEFAULT_WAL, LONGEST_WAL, WORST_RATING
from pbrlib.manual.mortality import FUTURE_IMPROVEMENT_YEARS, LAST_AGE
from pbrlib.settings.files import InputFile

SOURCE = Field("source", "text", 'Where the figures come from. "Stand-in…" marks them as not real.')
AS_OF = Field(
    "as_of", "period_end", "The table's date, such as 2024-12. Or set the file's as_of.", ""
)
RATING = Field("rating", "integer", "The PBR credit rating (9.F.3).", least=1, most=WORST_RATING)
_WAL = Field("wal", "integer", "Weighted average life in years.", least=1, most=LONGEST_WAL)
_AGE = Field("attained_age", "integer", least=0, most=LAST_AGE, aliases=("age",))


def _basis_points(name: str, about: str) -> Field:
    return Field(name, "number", about, least=0, most=10_000, units=BASIS_POINTS)


def _improvement(name: str, about: str) -> Field:
    return Field(name, "number", about, least=-0.1, most=0.1, units=RATE)


SPREADS = (
    RATING,
    _WAL,
    _basis_points("current_bp", "The current market benchmark spread."),
    _basis_points("long_term_bp", "The long-term benchmark spread."),
    SOURCE,
    AS_OF,
)
DEFAULT_COSTS = (
    RATING,
    _WAL,
    _basis_points("baseline_bp", "The baseline annual default cost (Table A)."),
    _basis_points("margin_bp", "The margin within it (Table B)."),
    SOURCE,
    AS_OF,
)
HISTORICAL_IMPROVEMENT = (SEX, _AGE, _improvement("rate", "A year."), SOURCE, AS_OF)
FUTURE_IMPROVEMENT = (
    SEX,
    _AGE,
    Field("projection_year", "integer", least=1, most=FUTURE_IMPROVEMENT_YEARS),
    _improvement("unloaded", "The best estimate."),
    _improvement("loaded", "The rate after its margin."),
    SOURCE,
    AS_OF,
)


def _complete(table: Table, axes: Mapping[str, Sequence[object]], problems: Problems) -> Table:
    """Checks that the table has one row at each point of ``axes``."""
    problems.extend(repeated(table, list(axes)))
    present = set(table.frame[list(axes)].itertuples(index=False, name=None))
    if missing := [point for point in product(*axes.values()) if point not in present]:
        first = ", ".join(f"{name} {value}" for name, value in zip(axes, missing[0], strict=True))
        problems.append(Problem(f"{len(missing):,} rows are missing, first {first}", table.file))
    problems.raise_any()
    return table


def read_spreads(path: Path, file: InputFile) -> Table:
    table = read_table(path, file.path, SPREADS, file)
    problems = Problems()
    for column in ("current_bp", "long_term_bp"):
        if table.frame[column].max() < 20:
            message = "every spread is under 20; give them in basis points, so 0.8% is 80"
            problems.append(Problem(message, file.path, column=column))
    ratings = sorted(set(table.frame["rating"]))
    return _complete(table, {"rating": ratings, "wal": range(1, LONGEST_WAL + 1)}, problems)


def read_default_costs(path: Path, file: InputFile) -> Table:
    table = read_table(path, file.path, DEFAULT_COSTS, file)
    frame = table.frame
    too_large = frame["margin_bp"] > frame["baseline_bp"]
    problems = Problems(table.problems(too_large, "margin_bp", "exceeds the cost that includes it"))
    if frame["baseline_bp"].max() < 2:
        message = "every cost is under 2; give them in basis points, so 0.14% is 14"
        problems.append(Problem(message, file.path, column="baseline_bp"))
    longest = max(LONGEST_DEFAULT_WAL, frame["wal"].to_numpy().max(initial=0))
    axes = {"rating": sorted(set(frame["rating"])), "wal": range(1, longest + 1)}
    return _complete(table, axes, problems)


def _age_axes(frame: pd.DataFrame) -> dict[str, Sequence[object]]:
    ages = frame["attained_age"].tolist() or [0]
    sexes = SEXES if (frame["sex"] == "U").any() else SEXES[:2]
    return {"sex": sexes, "attained_age": range(min(ages), max(ages) + 1)}


def read_historical_improvement(path: Path, file: InputFile) -> Table:
    table = read_table(path, file.path, HISTORICAL_IMPROVEMENT, file)
    return _complete(table, _age_axes(table.frame), Problems())


def read_future_improvement(path: Path, file: InputFile) -> Table:
    table = read_table(path, file.path, FUTURE_IMPROVEMENT, file)
    years = range(1, FUTURE_IMPROVEMENT_YEARS + 1)
    too_large = table.frame["loaded"] > table.frame["unloaded"]
    problems = Problems(table.problems(too_large, "loaded", "exceeds the unloaded rate"))
    return _complete(table, {**_age_axes(table.frame), "projection_year": years}, problems)
