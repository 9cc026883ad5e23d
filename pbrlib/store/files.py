"""Results on disk: CSV, Parquet and JSON whose bytes depend on their content alone."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pandera.pandas import DataFrameSchema

from pbrlib.store.schemas import schema_for

# A spreadsheet would run text that starts like this, so it is written after an apostrophe.
_FORMULA = r"^('*[=+\-@\t\r])"


def as_csv(frame: pd.DataFrame) -> str:
    text = [column for column in frame.columns if frame[column].dtype == "str"]
    safe = frame.assign(**{c: frame[c].str.replace(_FORMULA, r"'\1", regex=True) for c in text})
    header = pd.Index(frame.columns, dtype="str").str.replace(_FORMULA, r"'\1", regex=True)
    return safe.to_csv(index=False, header=list(header), lineterminator="\n")


def _schema(path: Path, frame: pd.DataFrame) -> DataFrameSchema:
    """Only the policies have columns that their products define, and Parquet keeps their types."""
    text = frame.select_dtypes("str").columns if path.name.endswith("inforce.parquet") else ()
    return schema_for(path, frame.columns, text)


def write_frame(path: Path, frame: pd.DataFrame) -> None:
    frame = _schema(path, frame).validate(frame.reset_index(drop=True))
    if path.suffix == ".csv":
        path.write_bytes(as_csv(frame).encode())
    else:
        table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
        pq.write_table(table, path, compression="zstd", store_schema=False)


def read_frame(path: Path) -> pd.DataFrame:
    if path.suffix != ".csv":
        frame = pq.read_table(path).to_pandas()
        return _schema(path, frame).validate(frame)
    schema = schema_for(path, pd.read_csv(path, nrows=0).columns)
    text = [name for name, column in schema.columns.items() if "str" in str(column.dtype)]
    frame = pd.read_csv(
        path,
        dtype=dict.fromkeys(text, "str"),
        keep_default_na=False,
        na_values={name: [""] for name in schema.columns if name not in text},
    )
    plain = {
        c: frame[c].str.replace("^'" + _FORMULA[1:], r"\1", regex=True) for c in text if c in frame
    }
    return schema.validate(frame.assign(**plain))


def write_json(path: Path, content: object) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_bytes(text.encode() + b"\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())
