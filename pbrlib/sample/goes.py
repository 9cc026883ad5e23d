"""Stand-in scenario files in the NAIC's layout, with the columns that a valuation reads."""

import io
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.csv as pcsv

from pbrlib.numerics.types import Floats
from pbrlib.scenarios.importing import GOES_COLUMNS
from pbrlib.scenarios.sets import BLOCK, ScenarioSet
from pbrlib.scenarios.stand_in import StandIn

_DECIMALS = 5


def _table(block: ScenarioSet) -> pa.Table:
    columns: dict[str, object] = {}
    for ours, values in block.columns().items():
        first, *income = GOES_COLUMNS[ours].split(" + ")
        # The stand-in has total returns only.
        columns |= {first: np.round(values, _DECIMALS) + 0} | dict.fromkeys(
            income, np.zeros(len(values), np.int64)
        )
    return pa.table(columns)


def in_the_naic_s_layout(blocks: Iterable[ScenarioSet]) -> bytes:
    file = io.BytesIO()
    for table in map(_table, blocks):
        if not file.tell():
            file.write(",".join(table.column_names).encode() + b"\n")
        pcsv.write_csv(table, file, pcsv.WriteOptions(include_header=False))
    return file.getvalue()


def scenario_files(curve: Floats, seed: int, count: int, months: int) -> tuple[bytes, bytes]:
    """The stochastic scenarios, and the 16."""
    model, numbers = StandIn(curve), np.arange(1, count + 1)
    blocks = (model.drawn(seed, numbers[i : i + BLOCK], months) for i in range(0, count, BLOCK))
    return in_the_naic_s_layout(blocks), in_the_naic_s_layout([model.exclusion_test(months)])
