"""Errors that a user can mend, and notices that a reader of the results should see."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

MOST_PROBLEMS_SHOWN = 200
MOST_PER_CAUSE = 1000
_FEW, _ROWS_NAMED, _VALUES_NAMED = 5, 8, 30
_FIGURE = re.compile(r"(?<![\w.])\d[\d,.-]*(?!\w)")


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input, and where it is. Rows count as a spreadsheet shows them."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    setting: str | None = None
    sheet: str | None = None
    cell: str | None = None
    """With ``sheet``, where a workbook holds the setting."""

    def __str__(self) -> str:
        place = [
            self.file,
            self.sheet and f"sheet {self.sheet}",
            self.cell and f"cell {self.cell}",
            None if self.row is None else f"row {self.row}",
            None if self.column is None else f"column {self.column}",
            None if self.setting is None else f"setting {self.setting}",
            None if self.value is None else f"value {self.value!r}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


def alike(problems: Iterable[Problem]) -> list[list[Problem]]:
    """Those that differ only in their rows and figures, or only in their settings, go together."""
    groups: dict[object, list[Problem]] = {}
    for own in problems:
        in_rows = own.file, own.column, _FIGURE.sub("", own.message)
        key = in_rows if own.row else (own.file, own.message, own.value, 0) if own.setting else own
        groups.setdefault(key, []).append(own)
    return list(groups.values())


def _some(texts: Sequence[str], most: int) -> str:
    return ", ".join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)


def the_rest(group: Sequence[Problem]) -> str:
    """Of like problems, once the first has been shown."""
    if not group[0].row:
        names = [f"{own.setting}" + f" ({own.cell})" * bool(own.cell) for own in group[1:]]
        return f"{len(names):,} more like it: {_some(names, _VALUES_NAMED)}"
    counts = Counter(own.value for own in group if own.value is not None)
    values = [f"{value!r} ({count:,})" for value, count in counts.most_common()]
    few = 1 < len(values) <= _VALUES_NAMED
    return (
        "at least " * (len(group) >= MOST_PER_CAUSE)
        + f"{len(group) - 1:,} more like it, in rows "
        + _some([str(own.row) for own in group[1:]], _ROWS_NAMED)
        + f". The values: {', '.join(values)}" * few
    )


def _lines(problems: Iterable[Problem]) -> Iterator[str]:
    for group in alike(problems):
        if len(group) > _FEW:
            yield f"{group[0]}\n    and {the_rest(group)}"
        else:
            yield from map(str, group)


class InputError(ValueError):
    """Bad input or settings. The command prints ``problems`` and exits with status 2."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (
            (problems,) if isinstance(problems, Problem) else tuple(dict.fromkeys(problems))
        )
        lines = list(_lines(self.problems))
        if (more := len(lines) - MOST_PROBLEMS_SHOWN) > 0:
            lines[MOST_PROBLEMS_SHOWN:] = [f"and {more:,} more problems"]
        super().__init__("\n".join(lines))


class ConvergenceError(ArithmeticError):
    """A solver did not reach its tolerance. The command exits with status 1."""


class StageError(RuntimeError):
    """A stage failed for a reason that is not the input's. The command exits with status 1."""


class VerificationError(RuntimeError):
    """Something is not what its record says it is. The command exits with status 1."""


class Problems(list[Problem]):
    """Gathers problems so that one pass reports them all."""

    @contextmanager
    def gather(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def raise_any(self) -> None:
        if self:
            raise InputError(self)


def setting_error(setting: str, message: str, value: object = None) -> InputError:
    shown = None if value is None else str(value)
    return InputError(Problem(message, file="params.yaml", setting=setting, value=shown))


def file_failure(error: OSError) -> str:
    """What the system refused, such as a write to a full disk."""
    return f"{error.strerror or error}" + (f": {error.filename}" if error.filename else "")
