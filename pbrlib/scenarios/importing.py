"""Reading scenario files: ours, the Academy's one file a tenor, and the NAIC's GOES files."""

from collections.abc import Collection, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path

import numpy as np

from pbrlib.errors import InputError, Problem
from pbrlib.frames.market import TENORS, YIELD_COLUMNS
from pbrlib.numerics.types import Floats
from pbrlib.scenarios.accumulation import evident_kind, monthly_returns
from pbrlib.scenarios.order import by_number, ranked
from pbrlib.scenarios.sets import BLOCK, FUND_COLUMNS, ScenarioSet, joined
from pbrlib.scenarios.streaming import NumberFile
from pbrlib.settings.scenarios import ScenarioFile
from pbrlib.text.names import folded

Columns = dict[str, Floats]
"""One scenario: each of our columns, by month from 0."""

_GOES_FUNDS = (
    "Large Cap",
    "International Diversified Equity",
    "Small Cap",
    "Aggressive Equity",
    "Money Market",
    "Int Govt Bonds",
    "Long Inv Corp Bonds",
    "Diversified Fixed Income",
    "Diversified Balanced Allocation",
)
# From a December 2021 field test file. The 2026 layout is unconfirmed.
GOES_COLUMNS = {
    "scenario": "Scen",
    "month": "TIME",
    **{
        f"ust_{t}": f"US Treasury {t[:-1]} {'Month' if t[-1] == 'm' else 'Year'} Yield - Coupon"
        for t in TENORS
    },
    **{ours: f"{n} Price + {n} Income" for ours, n in zip(FUND_COLUMNS, _GOES_FUNDS, strict=True)},
}
# The generator's workbook and the Academy's 2005 files differ in two names.
_ACADEMY_NAMES = {"fund_intl": ("intl", "int"), "fund_itgvt": ("itgvt", "intgov")}
_YIELD_LIMITS, _RETURN_LIMITS, _RATIO_LIMITS = (-0.1, 1.0), (-1.0, 3.0), (0.0, 1e4)
_REQUIRED = ("scenario", "month", *YIELD_COLUMNS)
_HIGHEST_STARTING_YIELD = 0.25
_SCENARIOS_JUDGED = 16


def _refuse(
    file: ScenarioFile, message: str, column: str | None = None, value: object = None
) -> InputError:
    return InputError(
        Problem(message, file.path, column=column, value=None if value is None else f"{value}")
    )


def _names(file: ScenarioFile, risks: Collection[str]) -> dict[str, str]:
    """The file's name for each of our columns."""
    ours = {name: name for name in (*_REQUIRED, *FUND_COLUMNS, *risks)}
    return ours | (GOES_COLUMNS if file.layout == "goes" else {}) | file.columns


def _locate(
    source: NumberFile, file: ScenarioFile, names: Mapping[str, str]
) -> dict[str, list[int]]:
    """For each of our columns that the file has, the positions whose sum it is."""
    header = [folded(name) for name in source.first_row]
    found, problems = {}, []
    for column in names:
        parts = [folded(part) for part in names[column].split(" + ")]
        if all(header.count(part) == 1 for part in parts):
            found[column] = [header.index(part) for part in parts]
        elif column in _REQUIRED or column in file.columns or any(part in header for part in parts):
            message = f"must appear once, as {column}; name yours under the file's columns setting"
            problems.append(Problem(message, file.path, 1, names[column]))
    if problems:
        raise InputError(problems)
    return found


def _from_rows(root: Path, file: ScenarioFile, risks: Collection[str]) -> Iterator[Columns]:
    """Scenarios from a file with a row a scenario and month."""
    names = _names(file, risks)
    source = NumberFile(root / file.path, file.path, names.values())
    places = _locate(source, file, names)
    used = sorted({i for parts in places.values() for i in parts})
    pending, key = np.empty((0, len(used))), used.index(places["scenario"][0])

    def path_of(rows: Floats) -> Columns:
        columns = {name: rows[:, [used.index(i) for i in parts]] for name, parts in places.items()}
        return {name: np.cumsum(parts, axis=1)[:, -1] for name, parts in columns.items()}

    for batch in source.batches(used):
        rows = np.vstack([pending, batch])
        *whole, pending = np.split(rows, np.flatnonzero(np.diff(rows[:, key])) + 1)
        yield from map(path_of, whole)
    if len(pending):
        yield path_of(pending)


def _returns(rows: Iterator[Floats], file: ScenarioFile, name: str) -> Iterator[Floats]:
    """Monthly returns, from one fund's accumulation factors."""
    first = list(islice(rows, _SCENARIOS_JUDGED))
    if not first or len(first[0]) < 2:
        yield from chain(first, rows)
        return
    if np.median([row[1:13] for row in first]) < 0.5:
        raise InputError(Problem("expected accumulation factors, which start near 1", name))
    given, evident = file.accumulation_factors, evident_kind(np.array(first))
    if given and evident and given != evident:
        message = f"accumulation_factors is {given}, but these factors can only be {evident}"
        raise InputError(Problem(message, name))
    if not (kind := given or evident):
        message = (
            "these accumulation factors could be monthly or cumulative; set accumulation_factors "
            "to one of those, beside this folder's path"
        )
        raise InputError(Problem(message, name))
    for row in chain(first, rows):
        yield monthly_returns(row, kind)


def _from_folder(root: Path, file: ScenarioFile) -> Iterator[Columns]:
    """Scenarios from files with a row a scenario and a column a month, and no header."""
    folder = root / file.path
    if not folder.is_dir():
        raise _refuse(file, "there is no such folder; the Academy's layout is a folder of files")
    present = {folded(path.stem): path for path in sorted(folder.iterdir(), key=str)}
    rows: dict[str, Iterator[Floats]] = {}
    for column in (*YIELD_COLUMNS, *FUND_COLUMNS):
        stems = _ACADEMY_NAMES.get(column, (folded(column.removeprefix("fund_")),))
        path = next((present[stem] for stem in stems if stem in present), None)
        if column in file.columns:
            path = folder / file.columns[column]
        if path is not None:
            source = NumberFile(path, f"{file.path}/{path.name}")
            width = len(source.first_row) - (source.first_row[-1] == "")
            rows[column] = (row for batch in source.batches(range(width)) for row in batch)
            if column in FUND_COLUMNS:
                rows[column] = _returns(rows[column], file, source.name)
        elif column in YIELD_COLUMNS:
            raise _refuse(file, f"the folder has no UST_{column[4:]}.csv")
    for number in range(1, 1 << 30):
        values = {column: next(source, None) for column, source in rows.items()}
        present_now = {column: row for column, row in values.items() if row is not None}
        if not present_now:
            return
        if ended := sorted(values.keys() - present_now.keys()):
            raise _refuse(file, f"scenario {number} is missing from the file of {ended[0]}")
        lengths = {len(row) for row in present_now.values()}
        if len(lengths) > 1:
            raise _refuse(
                file, f"months are missing: the files have {min(lengths)} to {max(lengths)} columns"
            )
        months = np.arange(float(lengths.pop()))
        yield {"scenario": np.full(len(months), number), "month": months, **present_now}


def _number(path: Columns, file: ScenarioFile) -> int:
    if not (number := float(path["scenario"][0])).is_integer():
        raise _refuse(file, "a scenario's number must be a whole number", "scenario", number)
    return int(number)


def _check_number(number: int, earlier: list[int], prescribed: bool, file: ScenarioFile) -> None:
    """A picked subset has numbers of its own. In the prescribed set, the number names the scenario."""
    if earlier and number <= earlier[-1]:
        message = (
            "this scenario comes twice; each must have its rows together"
            if number in earlier
            else f"the file is in order up to scenario {earlier[-1]}, but not after; sort it"
        )
    elif prescribed and number != len(earlier) + 1:
        message = f"scenario {len(earlier) + 1} is missing; these scenarios must run 1, 2, 3"
    else:
        return
    raise _refuse(file, message, "scenario", number)


def _check_months(path: Columns, number: int, length: int, file: ScenarioFile) -> None:
    months = path["month"]
    if len(wrong := np.flatnonzero(months != np.arange(len(months)))):
        message = f"scenario {number} lacks month {wrong[0]}; months must run 0, 1, 2 without a gap"
        raise _refuse(file, message, "month", f"{months[wrong[0]]:g}")
    if len(months) != length:
        message = f"months are missing: scenario {number} ends at month {len(months) - 1}"
        raise _refuse(file, f"{message}, and the first at month {length - 1}")


def _checked(path: Columns, number: int, file: ScenarioFile) -> Columns:
    """The scenario in our units, with month 0 of returns and ratios as we write it."""
    result = {}
    for name, values in path.items():
        if name in ("scenario", "month"):
            continue
        if name in YIELD_COLUMNS:
            values, limits = (values / 100 if file.yields_in_percent else values), _YIELD_LIMITS
            if values[0] > _HIGHEST_STARTING_YIELD:
                message = (
                    "yields look like percent where decimals are expected; set yields_in_percent"
                )
                raise _refuse(file, message, name, values[0])
        else:
            first, limits = (0.0, _RETURN_LIMITS) if name in FUND_COLUMNS else (1.0, _RATIO_LIMITS)
            values = np.concatenate([[first], values[1:]])
            if name in FUND_COLUMNS and np.isnan(values[1:]).all():
                continue
            if name in FUND_COLUMNS and abs(np.median(values)) > 0.5:
                kind = (
                    "accumulation factors, near 1"
                    if file.layout == "academy"
                    else "returns, near 0"
                )
                raise _refuse(file, f"scenario {number}: expected monthly {kind}", name)
        if len(bad := np.flatnonzero(~((values >= limits[0]) & (values <= limits[1])))):
            message = f"scenario {number}, month {bad[0]}: expected {limits[0]:g} to {limits[1]:g}"
            raise _refuse(file, message, name, "" if np.isnan(values[bad[0]]) else values[bad[0]])
        result[name] = values
    if result["ust_20y"][0] < 0.001:
        raise _refuse(file, "the starting 20-year yield is under 0.1%; check yields_in_percent")
    return result


def _as_set(path: Columns, number: int, months: int, risks: Collection[str]) -> ScenarioSet:
    """One scenario of exactly ``months``, held level beyond the file's end."""

    def padded(name: str, beyond: float) -> Floats:
        values = path[name][: months + 1] if name in path else np.full(months + 1, np.nan)
        return np.concatenate([values, np.full(months + 1 - len(values), beyond)])

    yields = np.column_stack([padded(name, path[name][-1]) for name in YIELD_COLUMNS])
    funds = np.column_stack([padded(name, path["ust_3m"][-1] / 12) for name in FUND_COLUMNS])
    ratios = {name: padded(name, 1.0)[None] for name in risks if name in path}
    return ScenarioSet(np.array([number]), yields[None], funds[None], ratios)


def imported_blocks(
    root: Path,
    file: ScenarioFile,
    *,
    count: int,
    months: int,
    risks: Collection[str],
    notices: list[str],
    exact_count: bool = False,
) -> Iterator[ScenarioSet]:
    """The file's first ``count`` scenarios, by and under its own numbers.

    A fund that it lacks is NaN; a risk, absent. With ``exact_count`` they must run from 1 to that.
    """
    known = {"scenario", "month", *YIELD_COLUMNS, *FUND_COLUMNS, *risks}
    if unknown := sorted(file.columns.keys() - known):
        raise _refuse(file, "its columns setting names no column of ours", value=unknown[0])
    paths = _from_folder(root, file) if file.layout == "academy" else _from_rows(root, file, risks)
    block: list[ScenarioSet] = []
    numbers: list[int] = []
    opening: list[Floats] = []
    length, more = 0, False
    for path in by_number(paths, lambda path: _number(path, file), count):
        if more := len(numbers) == count:
            break
        length, number = length or len(path["month"]), _number(path, file)
        _check_number(number, numbers, exact_count, file)
        _check_months(path, number, length, file)
        if not numbers and length <= months:
            notices.append(_held_notice(file, length - 1, months))
        numbers.append(number)
        block.append(_as_set(_checked(path, number, file), number, months, risks))
        if len(opening) < BLOCK:
            opening.append(block[-1].yields[0])
        if len(block) == BLOCK:
            yield joined(block)
            block = []
    if len(numbers) < count:
        gaps = sorted(set(range(1, count + 1)).difference(numbers))
        message = f"scenarios are missing: there are {len(numbers):,}, and {count:,} are needed"
        raise _refuse(file, message + f"; scenario {gaps[0]} is missing" * (len(gaps) == 1))
    if exact_count and more:
        raise _refuse(file, f"there are more than the {count} scenarios expected")
    if not exact_count:
        notices += _subset_notices(file, numbers, more, ranked(np.array(opening)))
    if block:
        yield joined(block)


def _subset_notices(
    file: ScenarioFile, numbers: list[int], more: bool, in_rank: bool
) -> Iterator[str]:
    count = len(numbers)
    if more and in_rank:
        message = (
            f"its scenarios are ranked by their interest rates, so the first {count:,} are no fair "
            "sample; set scenarios.count to use them all"
        )
        raise _refuse(file, message)
    if more:
        yield (
            f"{file.path} has more scenarios than the first {count:,} that are used. "
            "A subset must satisfy VM-20 7.G.2.c."
        )
    if numbers != list(range(1, count + 1)):
        yield (
            f"The scenarios of {file.path} are not numbered 1 to {count:,}, so they are taken as "
            "a picked subset with equal weights, which must satisfy VM-20 7.G.2.c. Results number "
            "them from 1, in the order of the file's numbers."
        )
    if in_rank:
        yield (
            f"The scenarios of {file.path} are ranked by their interest rates. The SR uses them "
            "all, but Method 1 takes the first few and is biased: shuffle them before relying on it."
        )


def _held_notice(file: ScenarioFile, last: int, months: int) -> str:
    if file.beyond_last_month == "refuse" or last == 0:
        message = (
            f"the file ends at month {last}, and scenarios.years needs {months}; supply longer "
            "scenarios, or set beyond_last_month to hold"
        )
        raise _refuse(file, message)
    return (
        f"{file.path} ends at month {last}. From there to month {months} its last yields are "
        "held, every fund earns the 3-month yield, and its ratios are 1."
    )


def with_ratios(block: ScenarioSet, generated: Mapping[str, Floats]) -> ScenarioSet:
    """Imported scenarios, with our ratios for the risks that the file lacks."""
    return ScenarioSet(block.numbers, block.yields, block.funds, {**generated, **block.ratios})
