"""Rate tables by issue age and policy year, and the sets that assign them to lives."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbrlib.errors import Problem
from pbrlib.manual.mortality import AGES, LAST_AGE
from pbrlib.numerics.types import Flags, Floats, Ints

CRITERIA = ("sex", "smoker", "age_basis", "risk_class")
BAND = "band"
"""The criterion of the amount at issue. Its value is made by :func:`band_label`."""
RATE_CELL = "rate_cell"
"""The column that tells apart policies whose tables differ by more than ``CRITERIA`` and plan."""
FIRST_ADULT_AGE = 18
"""The first issue age of the smoker-distinct 2017 CSO and 2015 VBT."""


@dataclass(frozen=True)
class RateTable:
    name: str
    rates: Floats
    """By issue age, then policy year less one. NaN where the table has no rate."""
    unread: tuple[str, ...] = ()
    """The columns of its file that hold data, and that were not read for this table."""
    read: tuple[str, ...] = ()
    """The headings of those that were."""
    notes: tuple[str, ...] = ()
    doubts: tuple[Problem, ...] = ()

    @property
    def sha256(self) -> str:
        """A hash of the rates alone, whatever file they came from."""
        return hashlib.sha256(
            np.nan_to_num(self.rates, nan=-1.0).astype("<f8").tobytes()
        ).hexdigest()


def attained_ages(issue_ages: Ints) -> Ints:
    """By row and policy year less one, held at the last age."""
    return np.asarray(np.minimum(issue_ages[:, None] + np.arange(AGES), LAST_AGE))


def select_and_ultimate(select: Floats, ultimate: Floats) -> Floats:
    """Join select rates, by issue age and duration, to ultimate rates by attained age."""
    attained = np.arange(AGES)[:, None] + np.arange(AGES)
    rates = ultimate[np.minimum(attained, LAST_AGE)]
    rates[:, : select.shape[1]] = select
    return np.where(attained > LAST_AGE, np.nan, rates)


def by_policy_year(schedule: tuple[float, ...] | Floats) -> Floats:
    """A schedule from the first policy year, with its last value held."""
    return np.asarray(schedule, dtype=np.float64)[np.minimum(np.arange(AGES), len(schedule) - 1)]


def band_label(least: float, most: float | None) -> str:
    """Whole dollars, with both ends in the band."""
    return f"{least:.0f} and over" if most is None else f"{least:.0f} to {most:.0f}"


def issue_amounts(policies: pd.DataFrame) -> Floats:
    """The amount by which a policy is banded and priced."""
    face = policies["face_amount"]
    given = policies["original_amount"].fillna(face) if "original_amount" in policies else face
    return given.to_numpy(dtype="float64")


def _meets(lives: pd.DataFrame, name: str, value: str) -> Flags:
    if ("face_amount" if name == BAND else name) not in lives:
        return np.zeros(len(lives), dtype=bool)
    if name == BAND:
        least, _, most = value.split()
        dollars = np.floor(issue_amounts(lives))
        return np.asarray((dollars >= int(least)) & (most == "over" or dollars <= int(most)))
    if pd.api.types.is_numeric_dtype(lives[name]):
        return (lives[name] == pd.to_numeric(value, errors="coerce")).to_numpy(dtype=bool)
    return (lives[name] == value).to_numpy(dtype=bool)


class Entry(NamedTuple):
    """A table and the lives it serves. An empty criterion matches all."""

    sex: str
    smoker: str
    age_basis: str
    risk_class: str
    table: RateTable
    others: tuple[tuple[str, str], ...] = ()
    """Further criteria: the band, or any column of the policies, each with its value."""
    source: int = 0
    """Which of its set's settings gave it. One setting may give many."""

    @classmethod
    def of(cls, criteria: Mapping[str, str], table: RateTable, source: int = 0) -> "Entry":
        sex, smoker, age_basis, risk_class = (criteria.get(name, "") for name in CRITERIA)
        others = tuple(sorted(pair for pair in criteria.items() if pair[0] not in CRITERIA))
        return cls(sex, smoker, age_basis, risk_class, table, others, source)

    @property
    def criteria(self) -> dict[str, str]:
        pairs = (*zip(CRITERIA, self[:4], strict=True), *self.others)
        return {name: value for name, value in pairs if value}

    @property
    def others_text(self) -> str:
        return json.dumps(dict(self.others), ensure_ascii=False) if self.others else ""

    @property
    def label(self) -> str:
        criteria = ", ".join(f"{name}: {value}" for name, value in self.criteria.items())
        return f"{{{criteria}}} ({self.table.name})"


class _Matcher:
    """Which of some lives an entry serves. A set's entries share most of their criteria."""

    def __init__(self, lives: pd.DataFrame) -> None:
        self._lives, self._known = lives, dict[tuple[str, str], Flags]()

    def __call__(self, entry: Entry) -> Flags:
        match = np.ones(len(self._lives), dtype=bool)
        for pair in entry.criteria.items():
            if pair not in self._known:
                self._known[pair] = _meets(self._lives, *pair)
            match &= self._known[pair]
        return match


@dataclass(frozen=True)
class TableSet:
    name: str
    entries: tuple[Entry, ...]

    @property
    def other_criteria(self) -> list[str]:
        return sorted({name for entry in self.entries for name, _ in entry.others})

    def _most_specific(self, lives: pd.DataFrame) -> Ints:
        found, serves = np.full(len(lives), -1, dtype=np.int64), _Matcher(lives)
        for i, entry in sorted(enumerate(self.entries), key=lambda pair: len(pair[1].criteria)):
            found[serves(entry)] = i
        return found

    def _as_tabled(self, lives: pd.DataFrame) -> pd.DataFrame:
        """A juvenile is composite where its smoking class has no rate at its issue age."""
        if "issue_age" not in lives or all(entry.smoker != "CO" for entry in self.entries):
            return lives
        young = np.flatnonzero(lives["issue_age"].to_numpy() < FIRST_ADULT_AGE)
        if not len(young):
            return lives
        own = lives.iloc[young]
        lacking = np.isnan(self._rows(self._most_specific(own), own)[:, 0])
        tabled = self._most_specific(own.assign(smoker="CO"))
        composite = np.array([*(entry.smoker == "CO" for entry in self.entries), False])[tabled]
        moved = np.isin(np.arange(len(lives)), young[lacking & composite])
        return lives.assign(smoker=lives["smoker"].mask(moved, "CO"))

    def positions(self, lives: pd.DataFrame) -> Ints:
        """For each life, the most specific entry that matches it, or -1."""
        return self._most_specific(self._as_tabled(lives))

    def overlaps(self, lives: pd.DataFrame) -> Iterator[tuple[Flags, str]]:
        """Lives that two entries match, where no entry has the criteria of both; and what to say."""
        lives = self._as_tabled(lives)
        positions, serves = self._most_specific(lives), _Matcher(lives)
        for i in np.unique(positions[positions >= 0]):
            chosen, own = self.entries[i], positions == i
            for rival in self.entries:
                if rival is chosen or rival.criteria.keys() < chosen.criteria.keys():
                    continue
                if (torn := own & serves(rival)).any():
                    message = (
                        f"two entries of the table set {self.name} match this life: {chosen.label} "
                        f"and {rival.label}. Add an entry with the criteria of both, or narrow one"
                    )
                    yield torn, message

    def stacked(self) -> Floats:
        """Every entry's rates, then a table of NaN that position -1 reaches."""
        missing = np.full((AGES, AGES), np.nan)
        return np.stack([*(entry.table.rates for entry in self.entries), missing])

    def _rows(self, positions: Ints, lives: pd.DataFrame) -> Floats:
        rows, ages = np.full((len(lives), AGES), np.nan), lives["issue_age"].to_numpy()
        for i in np.unique(positions[positions >= 0]):
            own = positions == i
            rows[own] = self.entries[i].table.rates[ages[own]]
        return rows

    def rows(self, lives: pd.DataFrame) -> Floats:
        """Each life's rates by policy year less one."""
        return self._rows(self.positions(lives), lives)

    def at(self, lives: pd.DataFrame, years: Ints) -> Floats:
        """Each life's rate in one policy year, less one."""
        positions, ages = self.positions(lives), lives["issue_age"].to_numpy()
        rates = np.full(len(lives), np.nan)
        for i in np.unique(positions[positions >= 0]):
            own = positions == i
            rates[own] = self.entries[i].table.rates[ages[own], years[own]]
        return rates

    def first_gap(self, lives: pd.DataFrame, first: Ints, last: Ints) -> Ints:
        """For each life, the first policy year from ``first`` to ``last`` with no rate, or 0."""
        used, position = np.unique(self.positions(lives), return_inverse=True)
        tables = TableSet(self.name, tuple(self.entries[i] for i in used if i >= 0)).stacked()
        gaps = np.where(np.isnan(tables), np.arange(1, AGES + 1), AGES + 1)
        next_gap = np.minimum.accumulate(gaps[:, :, ::-1], axis=2)[:, :, ::-1]
        start = np.clip(first, 1, AGES) - 1
        found = next_gap[position - (used < 0).sum(), lives["issue_age"].to_numpy(), start]
        return np.where((found <= last) & (first <= last), found, 0)


Tables = Mapping[str, TableSet]


def with_rate_cells(policies: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    """With ``RATE_CELL``, if any table goes by band or by a further column. It is set at ingest."""
    pairs = {pair for own in tables.values() for entry in own.entries for pair in entry.others}
    met = [_meets(policies, *pair) for pair in sorted(pairs) if pair[0] != "plan"]
    if not met:
        return policies
    cell = np.unique(np.packbits(met, axis=0), axis=1, return_inverse=True)[1]
    return policies.assign(**{RATE_CELL: cell.reshape(-1).astype(np.int64)})


def cell_columns(policies: pd.DataFrame, columns: list[str]) -> list[str]:
    """``columns``, and what else policies must share to share their rates, such as a face band."""
    return [*columns, RATE_CELL] if RATE_CELL in policies else columns


def tables_frame(tables: Tables) -> pd.DataFrame:
    """Every rate of every set, a row each."""
    parts = []
    for name, table_set in sorted(tables.items()):
        for entry in table_set.entries:
            age, year = np.nonzero(~np.isnan(entry.table.rates))
            keys = dict(zip(CRITERIA, entry[:4], strict=True))
            rates = {
                "issue_age": age,
                "policy_year": year + 1,
                "rate": entry.table.rates[age, year],
                "other_criteria": entry.others_text,
            }
            parts.append(pd.DataFrame({"set": name, **keys, "table": entry.table.name, **rates}))
    return pd.concat(parts, ignore_index=True)


def tables_from_frame(frame: pd.DataFrame) -> Tables:
    entries: dict[str, list[Entry]] = {}
    if "other_criteria" not in frame:
        frame = frame.assign(other_criteria="")
    for key, rows in frame.groupby(["set", *CRITERIA, "table", "other_criteria"], sort=False):
        name, *criteria, title, others = map(str, key)
        rates = np.full((AGES, AGES), np.nan)
        rates[rows["issue_age"], rows["policy_year"] - 1] = rows["rate"]
        every = dict(zip(CRITERIA, criteria, strict=True)) | json.loads(others or "{}")
        entries.setdefault(name, []).append(Entry.of(every, RateTable(title, rates)))
    return {name: TableSet(name, tuple(found)) for name, found in entries.items()}
