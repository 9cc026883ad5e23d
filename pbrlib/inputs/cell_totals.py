"""Finding by arithmetic the totals among a study's cells that are not labelled as totals."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pbrlib.errors import Problem
from pbrlib.inputs.tabular.large import Texts
from pbrlib.inputs.tabular.source import Source
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Flags, Floats
from pbrlib.text import values

_MEASURES = ("exposure", "exposure_amount", "deaths", "death_amount", "lapses", "lapse_amount")
_NO_LABEL = re.compile(r"(?i)\W*((all|both|overall|combined|aggregate)\b.*|null|na|n/a|nan)?\W*")
_GRAND = re.compile(r"(?i)\W*(grand\W*)?totals?\W*")
_TWICE = "so some cells would count twice; remove the totals, or put Total in their labels"


def _measures(source: Source) -> Floats:
    """By row and measure. What is no number is zero here, and is refused when the file is read."""
    mark = source.style.decimal_mark
    return np.column_stack(
        [
            np.array([values.number(text, mark) or 0.0 for text in texts])[positions]
            for positions, texts in map(source.texts, _MEASURES)
        ]
    )


def _times(whole: Floats, parts: Floats) -> int:
    """How many times ``whole`` is the sum of ``parts``, but for rounding; 0 if no whole number."""
    once = sum_along(parts, axis=0)
    times = round(min(whole[0] / once[0], 100)) if once[0] > 0 and whole[0] > 0 else 0
    slack = np.minimum(0.5 * (len(parts) + 1) * times, 0.005 * whole) + 1e-6 * whole
    return times if (abs(whole - times * once) <= slack).all() else 0


def _unlabelled(column: Texts) -> Iterator[Flags]:
    """Rows with no label here. Then, if several have words where the rest have numbers, those."""
    positions, texts = pd.factorize(column)
    blank = np.array([_NO_LABEL.fullmatch(text) is not None for text in texts], dtype=bool)
    yield blank[positions]
    if (worded := np.array([not text.strip().isdecimal() for text in texts])[positions]).sum() > 1:
        yield worded


def _totals(measures: Floats, labels: Sequence[Texts]) -> Flags:
    """Rows that lack some label, and together add up to the rows that have it."""
    totals = np.zeros(len(measures), dtype=bool)
    choices = [
        bare for column in labels for bare in _unlabelled(column) if 0 < bare.sum() < len(bare)
    ]
    for bare in choices * 2:
        few, many = measures[bare & ~totals], measures[~bare & ~totals]
        if len(few) and len(many) > 1:
            times = _times(sum_along(few, axis=0), many)
            if times <= len(few) < times * len(many):
                totals |= bare
    return totals


def _heads_of_runs(measures: Floats) -> list[int]:
    """Where the whole file is runs of rows, each under a row with its sums: those rows."""
    heads, at, reach = [], 0, np.cumsum(measures[:, 0])
    while at < len(measures):
        # Rounding may leave the run's exposure a little short of its total.
        last = int(np.searchsorted(reach, reach[at] + 0.995 * measures[at, 0]))
        ends = range(max(last, at + 1) + 1, min(last + 50, len(measures)) + 1)
        fits = [end for end in ends if _times(measures[at], measures[at + 1 : end]) == 1]
        if not fits:
            return []
        heads.append(at)
        at = fits[-1]
    return heads if len(measures) > 2 * len(heads) else []


def _stated_exposure(source: Source) -> tuple[int, float] | None:
    """The row and the exposure of the file's grand total."""
    totals = source.grid.totals
    grand = [n for n, row in totals.items() if any(map(_GRAND.fullmatch, row))]
    if len(grand) != 1 or (place := source.places.get("exposure")) is None:
        return None
    text = "".join(totals[grand[0]][place : place + 1])
    stated = values.number(text, source.style.decimal_mark)
    return (grand[0], stated) if stated else None


def hidden_totals(source: Source) -> tuple[Flags, list[str], list[Problem]]:
    """The rows that are surely totals; then notes and doubts about those that may be."""
    grid = source.grid
    if len(grid.rows) < 2:
        return np.zeros(len(grid.rows), dtype=bool), [], []
    measures, counted = _measures(source), {source.places.get(name) for name in _MEASURES}
    totals = _totals(measures, [c for i, c in enumerate(grid.columns) if i not in counted])
    counts = ~totals & measures.any(axis=1)
    measures, rows = measures[counts], grid.rows[counts]
    notes, doubts = list[str](), list[Problem]()
    if len(rows) and (stated := _stated_exposure(source)):
        exposure = sum_along(measures[:, :1], axis=0)
        message = (
            f"the cells' exposure is {exposure[0]:,.10g}, and this total's is {stated[1]:,.10g}"
        )
        if _times(exposure, np.array([[stated[1]]])) > 1:
            message += f". The cells seem to include subtotals, {_TWICE}"
            return totals, notes, [Problem(message, grid.file, stated[0])]
        if _times(np.array([stated[1]]), measures[:, :1]) == 1:
            return totals, notes, doubts
        notes.append(f"{Problem(message, grid.file, stated[0])}.")
    heads = rows[_heads_of_runs(measures)].tolist()
    if heads := heads or rows[::-1][_heads_of_runs(measures[::-1])].tolist():
        message = "this row is the sum of the rows beside it"
        # Of three cells in round numbers, one may well be the sum of the others.
        if len(rows) == 3:
            notes.append(f"{Problem(message, grid.file, heads[0])}; remove it if it is a total.")
        else:
            message += f", {_TWICE}. If it is a cell like the rest, move it to another row"
            doubts += [Problem(message, grid.file, row) for row in sorted(heads)]
    return totals, notes, doubts
