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


def read_stored(path: Path, rows: slice = slice(None)) -> ScenarioSet:
    """Some scenarios of a Parquet file that :func:`write_scenarios` made, a column at a time."""
    file = pq.ParquetFile(path)
    names, months = file.schema_arrow.names, _months(file)
    sizes = [file.metadata.row_group(i).num_rows // months for i in range(file.num_row_groups)]
    ends, (first, last, _) = np.cumsum(sizes), rows.indices(sum(sizes))
    groups = np.flatnonzero((ends > first) & (ends - sizes < max(last, first + 1))).tolist()
    skipped = sum(sizes[: groups[0]])

    def column(name: str) -> np.ndarray:
        values = np.asarray(file.read_row_groups(groups, [name]).column(0).to_numpy())
        return values.reshape(-1, months)[first - skipped : last - skipped]

    numbers = column("scenario")[:, 0].copy()
    yields, funds = (
        np.empty((len(numbers), months, len(c))) for c in (YIELD_COLUMNS, FUND_COLUMNS)
    )
    for target, columns in ((yields, YIELD_COLUMNS), (funds, FUND_COLUMNS)):
        for i, name in enumerate(columns):
            target[:, :, i] = column(name)
    risks = names[2 + len(YIELD_COLUMNS) + len(FUND_COLUMNS) :]
    family = {"stochastic": "sr", "exclusion_test": "sert"}.get(path.stem, "")
    return ScenarioSet(numbers, yields, funds, {name: column(name) for name in risks}, family)
