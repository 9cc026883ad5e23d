"""Treasury yields by date: our own layout, or as FRED or the Treasury publish them."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.frames.market import TENORS, YIELD_COLUMNS
from pbrlib.inputs.tabular.fields import RATE, Field, Table, repeated
from pbrlib.inputs.tabular.grid import Grid
from pbrlib.inputs.tabular.locating import located
from pbrlib.inputs.tabular.source import grid_for, typed
from pbrlib.settings.files import Reading, Unit
from pbrlib.text.names import folded

HIGHEST_YIELD = 0.25
# A month's last business day is at most this many days before its end.
_LAST_BUSINESS_DAY = 3
_TENOR = re.compile(r"(dgs|ust)?\d+(m|mo|month|y|yr|year)|dgs\d+")
_FIRST_OF_MONTH = (
    "Yields so dated are usually monthly averages, which cannot serve: use daily ones. If they are "
    "month-end yields, date each on the month's last day, or by the month alone, as in 2024-12"
)


def _published_names(tenor: str) -> tuple[str, str]:
    """FRED's and the Treasury's names for a tenor. Both publish in percent."""
    number = tenor[:-1]
    return (f"dgs{number}mo", f"{number}mo") if "m" in tenor else (f"dgs{number}", f"{number}yr")


FIELDS = (
    Field("date", "period_end", "A day, or a month such as 2024-12.",
          aliases=("month", "observation_date")),
    *(
        Field(f"ust_{tenor}", "number", "Bond-equivalent.", default="", has_gaps=True, units=RATE,
              aliases=(tenor, *_published_names(tenor)))
        for tenor in TENORS
    ),
)  # fmt: skip


_SOURCE = Field("source", "text", default="")
"""Starting with "Stand-in", it marks a curve as not real."""


def _last_business_day(month_end: date) -> date:
    """Good Friday and Memorial Day are the bond market's only holidays that can end a month."""
    day = pd.Timestamp(month_end)
    good_friday = day.replace(month=1, day=1) + pd.offsets.Easter() - pd.Timedelta(days=2)
    while day.weekday() >= 5 or day == good_friday or (day.month, day.weekday()) == (5, 0):
        day -= pd.Timedelta(days=1)
    return day.date()


def _with_published_units(grid: Grid, reading: Reading) -> Reading:
    places = located(grid.without(reading.no_effect), FIELDS, reading)
    published: dict[str, Unit] = {
        column: "percent"
        for tenor, column in zip(TENORS, YIELD_COLUMNS, strict=True)
        if column in places and folded(grid.header[places[column]]) in _published_names(tenor)
    }
    return reading.model_copy(update={"units": published | reading.units})


def _refuse_a_stale_curve(days: "pd.Series[pd.Timestamp]", today: date, name: str) -> None:
    month_end = pd.Timestamp(today) + pd.offsets.MonthEnd(0)
    due, so_far = _last_business_day(month_end.date()), days[days <= month_end]
    if len(so_far) and so_far.max().date() >= due:
        return
    message = (
        f"there are no yields for the month ending {month_end.date()}: they must be those of its "
        f"last business day, {due}"
    )
    if len(so_far):
        message += f", and the last date found with yields up to then is {so_far.max().date()}"
    elif len(days):
        message += f", and the first date found with yields is {days.min().date()}"
    if len(days) and (days.dt.day == 1).all():
        message += f". Every date is the first of a month. {_FIRST_OF_MONTH}"
    raise InputError(Problem(message, name))


def read_treasury(
    path: Path, name: str, reading: Reading, valuation_date: date | None = None
) -> Table:
    """Decimal yields at the end of each month that the file reaches, each curve of one day.

    The month of ``valuation_date`` must reach its last business day.
    """
    grid = grid_for(path, name, FIELDS, reading)
    fields = [*FIELDS, *[_SOURCE] * bool(grid.places(_SOURCE.name))]
    if "gs20" in map(folded, grid.header):
        message = "GS20 is a monthly average; Appendix 1.D needs month-end rates, so use DGS20"
        raise InputError(Problem(message, name, grid.header_row, "GS20"))
    problems, reading = Problems(), _with_published_units(grid, reading)
    table = typed(grid, fields, reading, problems)
    problems += repeated(table, ["date"])
    for column in YIELD_COLUMNS:
        outside = (table.frame[column] > HIGHEST_YIELD) | (table.frame[column] < -0.05)
        example = {"percent": "4.5", "basis_points": "450"}.get(reading.unit(column) or "", "0.045")
        message = f"is no plausible yield; under this column name, write 4.5% as {example}"
        problems += table.problems(outside, column, message)
    problems.raise_any()
    # FRED lists a holiday with no yields.
    frame = table.frame.dropna(subset=list(YIELD_COLUMNS), how="all").sort_values("date")
    if valuation_date and table.headers.keys() & set(YIELD_COLUMNS):
        _refuse_a_stale_curve(frame["date"], valuation_date, name)
    late = frame[frame["date"].dt.days_in_month - frame["date"].dt.day <= _LAST_BUSINESS_DAY]
    curves = late.assign(date=late["date"] + pd.offsets.MonthEnd(0))
    curves = curves.drop_duplicates("date", keep="last")
    days, notes = late["date"][curves.index].dt.date, list(table.notes)
    ends = curves["date"].dt.date
    early = [
        d for d, end in zip(days, ends, strict=True) if d < end and d < _last_business_day(end)
    ]
    if early:
        notes.append(
            f"{name}: {len(early):,} months stop short of their last business day, and take the "
            f"last curve that they have; the latest is that of {early[-1]}."
        )
    if others := [heading for heading in table.unread if _TENOR.fullmatch(folded(heading))]:
        notes.append(f"{name}: the model has no use for the tenors {', '.join(others)}.")
    unread = [heading for heading in table.unread if heading not in others]
    if _SOURCE.name in curves:  # Only the valuation date's curve can make a reserve unreal.
        used = curves[_SOURCE.name][ends == (valuation_date or ends.max())]
        curves = (
            curves.assign(source=used.iloc[0])
            if used.str.len().sum()
            else curves.drop(columns=_SOURCE.name)
        )
    return replace(table, frame=curves.reset_index(drop=True), notes=notes, unread=unread)
