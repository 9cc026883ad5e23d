"""Rate tables from users' own spreadsheets: a grid of policy years, or a list of rates."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.frames.rates import RateTable, by_policy_year, select_and_ultimate
from pbrlib.inputs.rate_tables.rate_headings import (
    AND_LATER,
    SPELLINGS,
    columns_of,
    refuse_an_unsettled_unit,
)
from pbrlib.inputs.tabular.fields import RATE, Field, Table, repeated
from pbrlib.inputs.tabular.grid import Grid, read_grid
from pbrlib.inputs.tabular.source import typed
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Floats
from pbrlib.settings.files import Reading, TableSource, Unit
from pbrlib.text.names import folded

_KEYS = {
    name: Field(name, "number", default="", least=least, most=least + AGES - 1, has_gaps=True)
    for name, least in (("issue_age", 0), ("policy_year", 1), ("attained_age", 0))
}
_HOLDS_NOTHING = "last_year_holds is for a table by policy year that has no ultimate rates"


def _typed(
    grid: Grid, columns: Mapping[str, str], keys: Sequence[Field], source: TableSource
) -> Table:
    """``columns`` that are not among the ``keys`` hold rates. A key that it lacks is blank."""
    labels = [spec.name for spec in keys]
    rates = [name for name in columns if name not in labels]
    refuse_an_unsettled_unit(grid, [columns[name] for name in rates], source)
    fields = [spec for spec in keys if spec.name in columns]
    fields += [Field(name, "number", default="", has_gaps=True, units=RATE) for name in rates]
    unit: Unit = "percent" if source.percent else "decimal"
    reading, problems = Reading(columns=dict(columns), units=dict.fromkeys(rates, unit)), Problems()
    table = typed(grid, fields, reading, problems)
    table = replace(table, frame=table.frame.reindex(columns=[*labels, *rates]))
    for name in labels:
        problems += table.problems(table.frame[name] % 1 > 0, name, "expected a whole number")
    problems.raise_any()
    return table


def _given(table: Table, column: str) -> Table:
    return replace(table, frame=table.frame[table.frame[column].notna()])


def _held(select: Floats) -> Floats:
    """With the last policy year's rate in every later one."""
    every_year = select[:, np.minimum(np.arange(AGES), select.shape[1] - 1)]
    return select_and_ultimate(every_year, np.full(AGES, np.nan))


def _grid_columns(grid: Grid, found: Mapping[str, str], holds: bool) -> dict[str, str]:
    """A last column such as 4+ is the ultimate one, or the year that holds."""
    columns = {name: found[name] for name in found if name.isdecimal()}
    open_ended = [name for name in found if name.endswith(AND_LATER)]
    years = [*sorted(columns, key=int), *(name.split()[0] for name in open_ended)]
    if years != [str(n) for n in range(1, len(years) + 1)] or len(years) > AGES or open_ended[1:]:
        raise InputError(Problem("the policy year columns must run 1, 2, 3 and so on", grid.file))
    if "ultimate" in found and (open_ended or holds):
        message = f"{found[open_ended[0]]} gives the ultimate rates too" if open_ended else ""
        raise InputError(
            Problem(message or _HOLDS_NOTHING, grid.file, grid.header_row, found["ultimate"])
        )
    columns |= {years[-1] if holds else "ultimate": found[name] for name in open_ended}
    columns |= {name: found[name] for name in ("issue_age", "ultimate") if name in found}
    if "issue_age" not in columns and "age" not in found:
        message = "this column is missing; add it, or name yours under the table's columns setting"
        raise InputError(Problem(message, grid.file, grid.header_row, "issue_age"))
    if "ultimate" in columns and "issue_age" in columns and "age" in found:
        columns["attained_age"] = found["age"]
    if "ultimate" in columns and "attained_age" in found:
        columns["attained_age"] = found["attained_age"]
    return {"issue_age": found.get("age", "")} | columns


def _from_grid(grid: Grid, found: Mapping[str, str], source: TableSource) -> tuple[Floats, Table]:
    """A row an issue age, a column a select year, then the ultimate rate.

    That is for the row's ``attained_age``, or else for the age that follows the select years.
    """
    columns = _grid_columns(grid, found, source.last_year_holds)
    years = sorted(filter(str.isdecimal, columns), key=int)
    # The rows of the highest issue ages may be labelled with ages past the table's end.
    keys = [_KEYS["issue_age"], replace(_KEYS["attained_age"], most=2 * AGES - 1)]
    table = _typed(grid, columns, keys, source)
    rows = table.frame.reindex(columns=["issue_age", "attained_age", "ultimate", *years])
    label = "attained_age" if "attained_age" in columns else "issue_age"
    if label == "issue_age":
        rows["attained_age"] = rows["issue_age"] + len(years)
    table, needed = replace(table, frame=rows), "a value is required"
    problems = Problems(repeated(_given(table, "issue_age"), ["issue_age"]))
    for name, rates in (("issue_age", years), (label, ["ultimate"])):
        problems += table.problems(
            rows[name].isna() & rows[rates].notna().any(axis=1), name, needed
        )
    problems += repeated(_given(_given(table, "ultimate"), label), [label])
    problems.raise_any()
    issued, late = _given(table, "issue_age").frame, _given(table, "ultimate").frame
    select = np.full((AGES, len(years)), np.nan)
    select[issued["issue_age"].astype("int64")] = issued[years]
    ultimate = np.full(2 * AGES, np.nan)
    ultimate[late["attained_age"].astype("int64")] = late["ultimate"]
    if "ultimate" in columns and "ultimate" not in found:
        table.notes.append(
            f"{grid.file}: {columns['ultimate']} is read as ultimate rates by attained age. If each "
            "row's rate serves for all its later years, set last_year_holds."
        )
    if source.last_year_holds and not source.ultimate:
        return _held(select), table
    return select_and_ultimate(select[:, :0] if source.ultimate else select, ultimate[:AGES]), table


def _from_list(grid: Grid, found: Mapping[str, str], source: TableSource) -> tuple[Floats, Table]:
    columns = {name: found[name] for name in (*_KEYS, "rate") if name in found}
    if "age" in found:
        columns.setdefault("attained_age", found["age"])
    table = _typed(grid, columns, list(_KEYS.values()), source)
    Problems(repeated(table, list(_KEYS))).raise_any()
    return _listed(table.frame, grid.file, source), table


def _listed(rows: pd.DataFrame, file: str, source: TableSource) -> Floats:
    """A row a rate: by issue age and policy year, or by any one of those and attained age."""
    key = list(_KEYS)
    if rows[key[1:]].isna().all(axis=None) and rows["issue_age"].notna().all():
        rows = rows.assign(policy_year=1)
    has_age, has_year, has_attained = (rows[name].notna() for name in key)
    where = rows[key].fillna(0).astype("int64")
    if len(rows) and (has_year & ~has_age & ~has_attained).all():
        schedule = np.full(where["policy_year"].max(), np.nan)
        schedule[where["policy_year"] - 1] = rows["rate"]
        return np.tile(by_policy_year(schedule), (AGES, 1))
    is_select, is_ultimate = has_age & has_year, has_attained & ~has_age & ~has_year
    if len(unplaced := rows.index[~is_select & ~is_ultimate]):
        message = "give issue_age with policy_year, or attained_age alone"
        raise InputError(Problem(message, file, row) for row in unplaced)
    ultimate = np.full(AGES, np.nan)
    ultimate[where["attained_age"][is_ultimate]] = rows["rate"][is_ultimate]
    at = where[is_select & (not source.ultimate)]
    select = np.full((AGES, at["policy_year"].to_numpy().max(initial=0)), np.nan)
    select[at["issue_age"], at["policy_year"] - 1] = rows["rate"][at.index]
    if not source.last_year_holds:
        return select_and_ultimate(select, ultimate)
    if is_ultimate.any() or at.empty:
        raise InputError(Problem(_HOLDS_NOTHING, file))
    return _held(select)


def _rate_table(rates: Floats, table: Table, grid: Grid, source: TableSource) -> RateTable:
    monthly = re.search(
        r"(?i)\b(monthly|per month)\b", " ".join([grid.title, *table.headers.values()])
    )
    doubt = Problem("speaks of monthly rates; set the table's monthly to true or false", grid.file)
    return RateTable(
        "",
        rates,
        unread=tuple(heading for heading in table.unread if folded(heading) != "source"),
        doubts=(doubt,) if monthly and source.monthly is None else (),
        read=tuple(table.headers.values()),
        notes=tuple(
            note for note in table.notes if f"the sheet {source.sheet} is read" not in note
        ),
    )


def from_years_across(grid: Grid, found: Mapping[str, str], source: TableSource) -> RateTable:
    return _rate_table(*_from_grid(grid, found, source), grid, source)


def from_years_down(
    grid: Grid, years: str, ages: Mapping[str, int], source: TableSource
) -> RateTable:
    """A row a policy year. ``ages`` has the issue age of each other column."""
    if len(set(ages.values())) < len(ages) or max(ages.values()) >= AGES:
        message = f"the columns' issue ages must differ, and be under {AGES}"
        raise InputError(Problem(message, grid.file, grid.header_row))
    columns = {"policy_year": years} | {str(age): heading for heading, age in ages.items()}
    table = _typed(grid, columns, [replace(_KEYS["policy_year"], default=None)], source)
    Problems(repeated(table, ["policy_year"])).raise_any()
    year = table.frame["policy_year"].to_numpy(dtype=np.int64)
    select = np.full((AGES, year.max()), np.nan)
    select[np.array([*ages.values()])[:, None], year - 1] = table.frame[list(columns)[1:]].T
    never = np.full(AGES, np.nan)
    rates = _held(select) if source.last_year_holds else select_and_ultimate(select, never)
    return _rate_table(rates, table, grid, source)


def from_columns(
    grid: Grid, axes: Mapping[str, str], headings: Sequence[str], source: TableSource
) -> list[RateTable]:
    """A table for each of ``headings``, all listed against the same ages or years."""
    columns = {f"rate {i}": heading for i, heading in enumerate(headings)}
    keys = [replace(k, default=None) if [k.name] == list(axes) else k for k in _KEYS.values()]
    table = _typed(grid, {**axes, **columns}, keys, source)
    Problems(repeated(table, [name for name in _KEYS if name in axes])).raise_any()
    lists = (table.frame[list(_KEYS)].assign(rate=table.frame[name]) for name in columns)
    return [_rate_table(_listed(rows, grid.file, source), table, grid, source) for rows in lists]


def from_spreadsheet(path: Path, name: str, source: TableSource) -> RateTable:
    """Rates in percent become decimals here. Those per 1,000 are left so."""
    names = [*(n for own in SPELLINGS.values() for n in own), *source.columns.values()]
    rates = [*SPELLINGS["rate"], "1", *source.columns.values()]
    required = [[n for n in names if n not in SPELLINGS["rate"]], rates]
    grid = read_grid(path, name, Reading(sheet=source.sheet), names, required=required)
    found = columns_of(grid, source.columns)
    if "rate" not in found and not any(part[0].isdecimal() for part in found):
        message = (
            "expected a rate column, or columns 1, 2, 3 and so on for the policy years. Choose one "
            f"under the table's columns setting, as rate, from: {', '.join(filter(None, grid.header))}"
        )
        raise InputError(Problem(message, name, grid.header_row))
    read, table = (_from_list if "rate" in found else _from_grid)(grid, found, source)
    title = [Path(name).name]
    if "rate" in source.columns:
        title += filter(None, [grid.sheet, found["rate"]])
    return replace(_rate_table(read, table, grid, source), name=", ".join(title))
