"""Where two versions of a result first differ."""

import contextlib
import json
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

_KEYS = ("policy_id", "product", "plan", "pool", "scenario", "month", "policy_year", "year")
ABSENT = "(absent)"


def leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each figure in nested settings or JSON, under its dotted name. A list of figures is one."""
    nested = isinstance(value, list) and any(isinstance(item, dict) for item in value)
    if nested or (isinstance(value, dict) and value):
        for key, item in enumerate(value, 1) if nested else value.items():
            yield from leaves(item, f"{path}.{key}" if path else str(key))
    else:
        yield path, value


def changed_leaves(before: Any, after: Any) -> list[tuple[str, Any, Any]]:
    old, new = dict(leaves(before)), dict(leaves(after))
    pairs = ((name, old.get(name, ABSENT), new.get(name, ABSENT)) for name in old | new)
    return [pair for pair in pairs if pair[1] != pair[2]]


def _in_tables(sealed: pd.DataFrame, now: pd.DataFrame) -> str | None:
    if list(sealed.columns) != list(now.columns):
        unshared = ", ".join(sealed.columns.symmetric_difference(now.columns))
        return f"its columns: {unshared or 'their order'}"
    if len(sealed) != len(now):
        return f"its rows: sealed {len(sealed):,}, recomputed {len(now):,}"
    differs = ((sealed != now) & ~(sealed.isna() & now.isna())).to_numpy()
    if not differs.any():
        return None
    row, column = (int(i) for i in np.unravel_index(np.argmax(differs), differs.shape))
    where = ", ".join(f"{key} {sealed[key].iloc[row]}" for key in _KEYS if key in sealed)
    return (
        f"record {row + 1:,}{f' ({where})' * bool(where)}, {sealed.columns[column]}: "
        f"sealed {sealed.iat[row, column]!s}, recomputed {now.iat[row, column]!s}"
    )


def _figure(sealed: Path, now: Path) -> str | None:
    if sealed.suffix == ".json":
        found = changed_leaves(*(json.loads(path.read_bytes()) for path in (sealed, now)))
        return next((f"{name}: sealed {old}, recomputed {new}" for name, old, new in found), None)
    if sealed.suffix == ".csv":
        return _in_tables(
            *(pd.read_csv(p, dtype=str, keep_default_na=False) for p in (sealed, now))
        )
    if sealed.suffix == ".parquet":
        # Before either is read, since a small file can hold any number of rows.
        if (rows := [pq.read_metadata(path).num_rows for path in (sealed, now)])[0] != rows[1]:
            return f"its rows: sealed {rows[0]:,}, recomputed {rows[1]:,}"
        return _in_tables(pd.read_parquet(sealed), pd.read_parquet(now))
    return None


def first_difference(sealed: Path, now: Path) -> str:
    """For files whose bytes differ."""
    if not now.is_file():
        return "it was not produced"
    if (size := sealed.stat().st_size) > 10 * now.stat().st_size + 1_000_000:
        return f"its bytes: sealed {size:,}, recomputed {now.stat().st_size:,}"
    tabular = False
    with contextlib.suppress(ValueError, OSError, RecursionError):
        if figure := _figure(sealed, now):
            return figure
        tabular = sealed.suffix in (".json", ".csv", ".parquet")
    pairs = zip_longest(sealed.read_bytes(), now.read_bytes())
    place = next(i for i, (old, new) in enumerate(pairs, 1) if old != new)
    return f"from byte {place:,}" + ", though no figure differs" * tabular
