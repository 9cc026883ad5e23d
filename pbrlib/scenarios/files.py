"""Scenario files of our own layout, written a block at a time with every number exact."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv as pcsv
import pyarrow.parquet as pq

from pbrlib.inputs.treasury import YIELD_COLUMNS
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


def read_stored(path: Path) -> ScenarioSet:
    """A Parquet file that :func:`write_scenarios` made, one column in memory at a time."""
    file = pq.ParquetFile(path)
    names = file.schema_arrow.names
    months = int(np.max(file.read(["month"]).column(0).to_numpy())) + 1

    def column(name: str) -> np.ndarray:
        return np.asarray(file.read([name]).column(0).to_numpy()).reshape(-1, months)

    numbers = column("scenario")[:, 0].copy()
    yields, funds = (
        np.empty((len(numbers), months, len(c))) for c in (YIELD_COLUMNS, FUND_COLUMNS)
    )
    for target, columns in ((yields, YIELD_COLUMNS), (funds, FUND_COLUMNS)):
        for i, name in enumerate(columns):
            target[:, :, i] = column(name)
    risks = names[2 + len(YIELD_COLUMNS) + len(FUND_COLUMNS) :]
    return ScenarioSet(numbers, yields, funds, {name: column(name) for name in risks})
