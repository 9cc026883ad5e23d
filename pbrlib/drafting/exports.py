"""Which of a company's files is which."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

from pbrlib.drafting.headings import HOLDINGS, POLICIES, candidates
from pbrlib.errors import InputError
from pbrlib.inputs import experience, published, treasury
from pbrlib.inputs.holdings import columns as holdings
from pbrlib.inputs.naic_tables import sheet_for
from pbrlib.inputs.policies import inforce
from pbrlib.inputs.tabular.fields import Field
from pbrlib.inputs.tabular.grid import Grid, read_grid, read_sheets
from pbrlib.settings.files import InputFile, Reading
from pbrlib.text.names import folded
from pbrlib.text.sheets import Rows

ASSET_FIELDS = [
    replace(s, aliases=(*s.aliases, *filter(None, holdings.HEADINGS.get(s.name, "").split(", "))))
    for s in holdings.FIELDS
]
_HEADER_WITHIN = 50
_LISTS: dict[str, Sequence[Field]] = {
    "spreads": published.SPREADS,
    "default_costs": published.DEFAULT_COSTS,
    "swap_spreads": published.SWAP_SPREADS,
    "future_improvement": published.FUTURE_IMPROVEMENT,
    "historical_improvement": published.HISTORICAL_IMPROVEMENT,
    "cells": experience.CELLS,
}
_NAIC_GRIDS = {
    "spreads": "FG",
    "long_term_spreads": "HI",
    "default_costs": "A",
    "default_margins": "B",
    "swap_spreads": "J",
    "rating_conversion": "K",
}
_OF_A_POLICY = {"policy_id", "plan", "issue_date", "issue_age", "sex", "face_amount"}
_OF_A_HOLDING = {"asset_id", "book_value", "par", "coupon", "maturity_date"}


@dataclass(frozen=True)
class Export:
    """A file, or one sheet of it."""

    source: Path
    path: str
    """In the workspace."""
    kind: str
    """A name under ``files``; or policies, cells, scenarios, or rates for anything else."""
    sheet: str = ""
    rows: Rows | None = None
    header: Sequence[str] = ()

    def grid(self) -> Grid:
        return read_grid(self.source, self.path, Reading(sheet=self.sheet or None), self.header)

    @property
    def place(self) -> dict[str, str]:
        return {"path": self.path} | ({"sheet": self.sheet} if self.sheet else {})


def _has_all(header: Sequence[str], fields: Sequence[Field]) -> bool:
    found = candidates(header, fields, {})
    return all(s.name in found for s in fields if s.default is None and s.name != "age_basis")


_TESTS: dict[str, Callable[[Sequence[str]], bool]] = {
    "scenarios": lambda h: (
        {"scenario", "month"} <= set(map(folded, h)) or "scenario" in folded(h[0])
    ),
    "treasury": lambda h: len(candidates(h, treasury.FIELDS, {})) > len(treasury.FIELDS) // 2,
    **{kind: partial(_has_all, fields=own) for kind, own in _LISTS.items()},
    "policies": lambda h: len(_OF_A_POLICY & {*candidates(h, inforce.FIELDS, POLICIES)}) > 3,
    "assets": lambda h: len(_OF_A_HOLDING & {*candidates(h, ASSET_FIELDS, HOLDINGS)}) > 2,
}


def _of_sheet(source: Path, path: str, sheet: str, rows: Rows) -> Export:
    for row in [own for own in rows[: 2 * _HEADER_WITHIN] if any(own)][:_HEADER_WITHIN]:
        header = [cell.strip() for cell in row]
        if kind := next((kind for kind, test in _TESTS.items() if test(header)), None):
            return Export(source, path, kind, sheet, header=[own for own in header if own])
    return Export(source, path, "rates", sheet, rows)


def _naic_tables(source: Path, path: str) -> Iterator[Export]:
    found = []
    for kind, letters in _NAIC_GRIDS.items():
        with contextlib.suppress(InputError):
            found += [kind] * bool(sheet_for(source, InputFile(path=path), letters, date.max))
    yield from (Export(source, path, kind) for kind in found)


def recognised(source: Path, path: str) -> list[Export]:
    """An InputError says why the file cannot be read at all."""
    sheets = read_sheets(source, source.name, None, [])[0]
    found = [_of_sheet(source, path, title, rows) for title, rows in sheets.items() if rows]
    if all(own.kind == "rates" for own in found):
        return list(_naic_tables(source, path)) or found
    return found if len(sheets) > 1 else [replace(own, sheet="") for own in found]
