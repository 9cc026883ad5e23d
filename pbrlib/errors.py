"""Errors that a user can mend, and notices that a reader of the results should see."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

MOST_PROBLEMS_SHOWN = 200


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input, and where it is. Rows count as a spreadsheet shows them."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    setting: str | None = None

    def __str__(self) -> str:
        place = [
            self.file,
            None if self.row is None else f"row {self.row}",
            None if self.column is None else f"column {self.column}",
            None if self.setting is None else f"setting {self.setting}",
            None if self.value is None else f"value {self.value!r}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(ValueError):
    """Bad input or settings. The command prints ``problems`` and exits with status 2."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (
            (problems,) if isinstance(problems, Problem) else tuple(dict.fromkeys(problems))
        )
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"and {len(self.problems) - MOST_PROBLEMS_SHOWN:,} more problems")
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
