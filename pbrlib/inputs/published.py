"""Tables that the NAIC and the SOA publish each year, which users supply."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import product
from pathlib import Path

import pandas as pd

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.frames.market import SEXES, SWAP_MONTHS
from pbrlib.inputs import naic_tables
from pbrlib.inputs.lives import SEX
from pbrlib.inputs.tabular.fields import BASIS_POINTS, RATE, Field, Table, repeated
from pbrlib.inputs.tabular.source import read_table
from pbrlib.manual.modeled import LONGEST_DEFAULT_WAL, LONGEST_WAL, WORST_RATING
from pbrlib.manual.mortality import FUTURE_IMPROVEMENT_YEARS, LAST_AGE
from pbrlib.manual.ratings import Conversion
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
SWAP_SPREADS = (
    Field("years", "number", "The term: 0.25, 0.5, and each year to 30.", least=0.25, most=30),
    *(
        Field(name, "number", about, least=-1000, most=1000, units=BASIS_POINTS)
        for name, about in (("current_bp", "Over Treasuries."), ("long_term_bp", "Table J."))
    ),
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


def _from_sheet(sheet: naic_tables.Sheet, frame: pd.DataFrame, *notes: str) -> Table:
    dated = frame.assign(source=sheet.source, as_of=pd.Timestamp(sheet.day or "NaT"))
    read = [f"{sheet.file}: the sheet {sheet.name} is read."] * bool(sheet.name)
    return Table(sheet.file, dated, {}, [*read, *notes])


def _grid(sheet: naic_tables.Sheet, letters: str, rows_are: str, name: str) -> pd.DataFrame:
    frame = naic_tables.grids(sheet, letters, rows_are).rename(columns={"value": name})
    return frame[["rating", "wal", name]]


def read_naic_grid(path: Path, file: InputFile, today: date | None, column: str) -> Table:
    """Tables H and I for ``long_term_bp``, or Table B for ``margin_bp``."""
    letters, rows_are = ("HI", "wal") if column == "long_term_bp" else ("B", "rating")
    if (sheet := naic_tables.sheet_for(path, file, letters, today)) is None:
        message = f"expected the NAIC's grid, titled Table {' or Table '.join(letters)}"
        raise InputError(Problem(message, file.path))
    return _from_sheet(sheet, _grid(sheet, letters, rows_are, column))


def _joined(first: pd.DataFrame, second: Table) -> pd.DataFrame:
    frame = first.merge(second.frame.drop(columns=["source", "as_of"]), "left", ["rating", "wal"])
    if len(gaps := frame[frame.isna().any(axis=1)]):
        message = (
            f"has nothing for rating {gaps['rating'].iloc[0]} at a WAL of {gaps['wal'].iloc[0]}"
        )
        raise InputError(Problem(message, second.file))
    return frame


def _beside_a_list(table: Table, second: Table | None) -> Table:
    if second:
        message = f"is not needed, since {table.file} is not in the NAIC's layout and has its own"
        raise InputError(Problem(message, second.file))
    return table


def read_spreads(
    path: Path, file: InputFile, today: date | None = None, beside: Table | None = None
) -> Table:
    """A list of our columns; or Tables F and G, with H and I as ``beside``."""
    if sheet := naic_tables.sheet_for(path, file, "FG", today):
        if beside is None:
            message = "has the current spreads; give Tables H and I as files.long_term_spreads"
            raise InputError(Problem(message, file.path))
        table = _from_sheet(sheet, _joined(_grid(sheet, "FG", "wal", "current_bp"), beside))
    else:
        table = _beside_a_list(read_table(path, file.path, SPREADS, file), beside)
    problems = Problems()
    for column in ("current_bp", "long_term_bp"):
        if table.frame[column].max() < 20:
            message = "every spread is under 20; give them in basis points, so 0.8% is 80"
            problems.append(Problem(message, file.path, column=column))
    ratings = sorted(set(table.frame["rating"]))
    return _complete(table, {"rating": ratings, "wal": range(1, LONGEST_WAL + 1)}, problems)


def read_swap_spreads(path: Path, file: InputFile, today: date | None = None) -> Table:
    if sheet := naic_tables.sheet_for(path, file, "J", today):
        table = _from_sheet(sheet, naic_tables.swap_spreads(sheet))
    else:
        table = read_table(path, file.path, SWAP_SPREADS, file)
    terms = [months / 12 for months in SWAP_MONTHS]
    odd = table.problems(
        ~table.frame["years"].isin(terms), "years", "is not one of Table J's terms"
    )
    return _complete(table, {"years": terms}, Problems(odd))


def read_conversion(path: Path, file: InputFile) -> tuple[Table, Conversion]:
    if (sheet := naic_tables.sheet_for(path, file, "K", None)) is None:
        raise InputError(Problem("expected the NAIC's grid, titled Table K", file.path))
    return _from_sheet(sheet, pd.DataFrame(index=[0])), naic_tables.conversion(sheet)


def read_default_costs(
    path: Path, file: InputFile, today: date | None = None, beside: Table | None = None
) -> Table:
    """A list of our columns; or Table A, with any Table B as ``beside``."""
    if sheet := naic_tables.sheet_for(path, file, "A", today):
        costs = _grid(sheet, "A", "rating", "baseline_bp")
        note = (
            f"{file.path}: with no Table B as files.default_margins, default costs keep their margin "
            "on every basis."
        )
        costs = _joined(costs, beside) if beside else costs.assign(margin_bp=0.0)
        table = _from_sheet(sheet, costs, *[note] * (not beside))
    else:
        table = _beside_a_list(read_table(path, file.path, DEFAULT_COSTS, file), beside)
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
