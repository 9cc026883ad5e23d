"""Large files of numbers, read a batch of rows at a time."""

import csv
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as pcsv
import pyarrow.parquet as pq

from pbrlib.errors import InputError, Problem, Problems
from pbrlib.inputs.tabular.fields import Field
from pbrlib.inputs.tabular.grid import Grid, read_grid
from pbrlib.inputs.tabular.source import typed
from pbrlib.numerics.types import Floats
from pbrlib.settings.files import Reading
from pbrlib.text.decoding import encoding_of
from pbrlib.text.names import folded
from pbrlib.text.sheets import WORKBOOK_MARKS

_FIRST_BYTES = 1 << 18
_BATCH_BYTES = 1 << 22
_MOST_UNTIDY_BYTES = 100_000_000


class NumberFile:
    """Plain CSV and Parquet are streamed. Any other file with a header is read as other inputs are."""

    def __init__(self, path: Path, name: str, expected: Collection[str] = ()) -> None:
        """``expected`` are names that the header may hold. With none, the file has no header."""
        self._path, self.name, self._expected = path, name, expected
        try:
            with path.open("rb") as file:
                start = file.read(_FIRST_BYTES)
            self._parquet = pq.ParquetFile(path) if start.startswith(b"PAR1") else None
        except FileNotFoundError:
            raise InputError(Problem("there is no such file", name)) from None
        except (OSError, pa.ArrowException) as error:
            raise InputError(Problem(f"cannot be read: {error}", name)) from None
        self._encoding = (encoding_of(start) or "utf-8").removesuffix("-sig")
        lines = start.decode(self._encoding, "replace").lstrip("\ufeff").splitlines()
        line = next((line for line in lines if line.strip()), "")
        self._delimiter = next((mark for mark in "\t;" if mark in line), ",")
        self._decimal = "," if self._delimiter != "," and "," in line and not expected else "."
        self._grid: Grid | None = None
        self.first_row: list[str] = []
        if self._parquet:
            self.first_row = self._parquet.schema_arrow.names
        elif line and "\0" not in line and not start.startswith(WORKBOOK_MARKS):
            self.first_row = [
                c.strip() for c in next(csv.reader([line], delimiter=self._delimiter))
            ]
        if expected and len({*map(folded, self.first_row)} & {*map(folded, expected)}) < 2:
            self._grid = self._whole("its header is not its first row")
            self.first_row = self._grid.header
        elif not self.first_row:
            raise InputError(Problem("the file is empty, or is neither CSV nor Parquet", name))

    def _whole(self, untidy: str) -> Grid:
        if not self._expected or self._path.stat().st_size > _MOST_UNTIDY_BYTES:
            size = "over 100 MB" if self._expected else "with no header"
            raise InputError(
                Problem(f"a file {size} must hold plain numbers alone: {untidy}", self.name)
            )
        return read_grid(self._path, self.name, Reading(), self._expected)

    def _tables(self, columns: Sequence[int]) -> Iterator[Any]:
        if self._parquet:
            yield from self._parquet.iter_batches(columns=[self.first_row[i] for i in columns])
            return
        names = [str(i) for i in range(len(self.first_row))]
        wanted = [names[i] for i in columns]
        yield from pcsv.open_csv(
            self._path,
            pcsv.ReadOptions(
                column_names=names,
                skip_rows_after_names=int(bool(self._expected)),
                block_size=_BATCH_BYTES,
                encoding=self._encoding,
            ),
            pcsv.ParseOptions(
                delimiter=self._delimiter,
                invalid_row_handler=lambda row: "error" if row.text.strip() else "skip",
            ),
            pcsv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.float64()),
                decimal_point=self._decimal,
            ),
        )

    def _from_grid(self, grid: Grid, columns: Sequence[int]) -> Floats:
        problems, names = Problems(), [self.first_row[i] for i in columns]
        fields = [Field(name, "number", default="", has_gaps=True) for name in names]
        table = typed(grid, fields, Reading(), problems)
        problems.raise_any()
        return _filled(table.frame[names].to_numpy(dtype="float64"))

    def batches(self, columns: Sequence[int]) -> Iterator[Floats]:
        """The given columns, by row. A blank cell is NaN, and a row of them is left out."""
        done = 0
        try:
            for table in () if self._grid else self._tables(columns):
                arrays = [column.cast(pa.float64()) for column in table.columns]
                rows = _filled(np.column_stack([a.to_numpy(zero_copy_only=False) for a in arrays]))
                done += len(rows)
                yield rows
        except (pa.ArrowException, OSError, UnicodeError) as error:
            self._grid = self._whole(str(error))
        if self._grid:
            yield self._from_grid(self._grid, columns)[done:]


def _filled(rows: Floats) -> Floats:
    return np.asarray(rows[~np.isnan(rows).all(axis=1)])
