"""The starting assets."""

from datetime import date
from pathlib import Path

import pandas as pd

from pbrlib.errors import Problems
from pbrlib.inputs.published import RATING
from pbrlib.inputs.settings.files import InputFile
from pbrlib.inputs.tabular import Field, Table, grid_for, typed

FIELDS = (
    Field("asset_id", "text", unique=True),
    Field("book_value", "number", "The statement value, in dollars.", least=0.01),
    Field("par", "number", "Dollars.", least=0.01),
    Field("coupon", "number", "The annual rate, paid half-yearly.", least=0, most=0.25),
    Field("maturity_date", "date"),
    RATING,
    Field("spread_bp", "number", "The option-adjusted spread.", least=-200, most=10_000),
)


def read_assets(path: Path, file: InputFile, valuation_date: date) -> Table:
    problems = Problems()
    table = typed(grid_for(path, file.path, FIELDS, file), FIELDS, file, problems)
    frame = table.frame
    matured = frame["maturity_date"] <= pd.Timestamp(valuation_date)
    problems += table.problems(matured, "maturity_date", "is not after the valuation date")
    problems.raise_any()
    return table
