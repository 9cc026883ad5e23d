"""Large files of numbers, read a batch of rows at a time."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as pcsv
import pyarrow.parquet as pq

from pbrlib.errors import InputError, Problem
from pbrlib.inputs.text import encoding_of
from pbrlib.numerics.types import Floats

_FIRST_BYTES = 1 << 18
_BATCH_BYTES = 1 << 22


class NumberFile:
    """A CSV or Parquet file whose cells of interest are all plain numbers."""

    def __init__(self, path: Path, name: str) -> None:
        self._path, self.name = path, name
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
        self._delimiter = max(",;\t", key=line.count)
        if self._parquet:
            self.first_row: list[str] = self._parquet.schema_arrow.names
        elif line and "\0" not in line:
            self.first_row = [
                cell.strip() for cell in next(csv.reader([line], delimiter=self._delimiter))
            ]
        else:
            raise InputError(Problem("the file is empty, or is neither CSV nor Parquet", name))

    def _tables(self, columns: Sequence[int], has_header: bool) -> Iterator[Any]:
        if self._parquet:
            yield from self._parquet.iter_batches(columns=[self.first_row[i] for i in columns])
            return
        names = [str(i) for i in range(len(self.first_row))]
        wanted = [names[i] for i in columns]
        yield from pcsv.open_csv(
            self._path,
            pcsv.ReadOptions(
                column_names=names,
                skip_rows_after_names=int(has_header),
                block_size=_BATCH_BYTES,
                encoding=self._encoding,
            ),
            pcsv.ParseOptions(
                delimiter=self._delimiter,
                invalid_row_handler=lambda row: "error" if row.text.strip() else "skip",
            ),
            pcsv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.float64())
            ),
        )

    def batches(self, columns: Sequence[int], *, has_header: bool = True) -> Iterator[Floats]:
        """The given columns, by row. A blank cell is NaN."""
        try:
            for table in self._tables(columns, has_header):
                arrays = [column.cast(pa.float64()) for column in table.columns]
                yield np.column_stack([array.to_numpy(zero_copy_only=False) for array in arrays])
        except (pa.ArrowException, OSError, UnicodeError) as error:
            message = f"expected rows of plain numbers with a decimal point ({error})"
            raise InputError(Problem(message, self.name)) from None
