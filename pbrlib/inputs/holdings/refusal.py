"""Reading holdings one at a time, where any may be refused."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from pbrlib.errors import Problem, Problems
from pbrlib.inputs.tabular.fields import Table, literal
from pbrlib.instruments.terms import Row


class Refused(Exception):
    """Why one holding cannot be valued."""

    def __init__(self, column: str, message: str) -> None:
        self.column, self.message = column, message


def row_by_row(table: Table, read: Callable[[Row], Mapping[str, Any]], problems: Problems) -> Table:
    """With the columns that ``read`` gives for each row. A row that it refuses is left out."""
    frame, rows, refused = table.frame, dict[Any, Row](), list[Problem]()
    for number, row in zip(frame.index, frame.to_dict("records"), strict=True):
        try:
            rows[number] = {**row, **read(row)}
        except Refused as reason:
            own = replace(table, frame=frame.loc[[number]])
            refused += own.problems([True], reason.column, literal(reason.message))
    problems.extend(refused)
    return replace(table, frame=pd.DataFrame.from_dict(rows, orient="index") if rows else frame[:0])
