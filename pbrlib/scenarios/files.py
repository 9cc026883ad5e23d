"""Scenario files of our own layout, written a block at a time with every number exact."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as pcsv
import pyarrow.parquet as pq

from pbrlib.frames.market import YIELD_COLUMNS
from pbrlib.numerics.types import Ints
from pbrlib.scenarios.sets import FUND_COLUMNS, ScenarioSet


def index_path(path: Path) -> Path:
    return path.with_suffix(".index.csv")


def write_scenarios(path: Path, blocks: Iterable[ScenarioSet], *, parquet: bool) -> None:
    with ExitStack() as stack:
        file = stack.enter_context(path.open("wb"))
        writer = None
        for block in blocks:
            table = pa.table(block.columns())
            if writer is None and parquet:
                options = {"compression": "zstd", "use_dictionary": False, "store_schema": False}
                options["use_byte_stream_split"] = table.column_names[2:]
                writer = stack.enter_context(pq.ParquetWriter(file, table.schema, **options))
            elif writer is None:
                file.write(",".join(table.column_names).encode() + b"\n")
                plain = pcsv.WriteOptions(include_header=False)
                writer = stack.enter_context(
                    pcsv.CSVWriter(file, table.schema, write_options=plain)
                )
            writer.write_table(table)


def _months(file: Any) -> int:
    """Rows a scenario."""
    return int(np.max(file.read_row_group(0, ["month"]).column(0).to_numpy())) + 1


def stored_count(path: Path) -> int:
    file = pq.ParquetFile(path)
    return int(file.metadata.num_rows // _months(file))


def read_stored(
    path: Path, rows: slice | Ints = slice(None), *, economic: bool = False
) -> ScenarioSet:
    """Some scenarios, in order, of a Parquet file that :func:`write_scenarios` made.

    With ``economic``, the other risks are not read.
    """
    file = pq.ParquetFile(path)
    names, months = file.schema_arrow.names, _months(file)
    ends = np.cumsum(
        [file.metadata.row_group(i).num_rows // months for i in range(file.num_row_groups)]
    )
    wanted, market = np.arange(ends[-1])[rows], [YIELD_COLUMNS, FUND_COLUMNS]
    risks = [] if economic else names[2 + len(YIELD_COLUMNS) + len(FUND_COLUMNS) :]
    numbers = np.empty(len(wanted), dtype=np.int64)
    yields, funds = (np.empty((len(wanted), months, len(own))) for own in market)
    ratios = {name: np.empty((len(wanted), months)) for name in risks}
    groups = np.searchsorted(ends, wanted, side="right")
    for group in np.unique(groups).tolist():
        table = file.read_row_group(group, ["scenario", *YIELD_COLUMNS, *FUND_COLUMNS, *risks])
        places = np.flatnonzero(groups == group)
        own = wanted[places] - (ends[group] - len(table) // months)
        columns = {n: table[n].to_numpy().reshape(-1, months)[own] for n in table.column_names}
        numbers[places] = columns["scenario"][:, 0]
        for target, labels in zip((yields, funds), market, strict=True):
            target[places] = np.stack([columns[name] for name in labels], axis=-1)
        for name in risks:
            ratios[name][places] = columns[name]
    family = {"stochastic": "sr", "exclusion_test": "sert"}.get(path.stem, "")
    found = ScenarioSet(numbers, yields, funds, ratios, family)
    return found.smooth() if path.stem in ("representative", "capital", "objectivity") else found
