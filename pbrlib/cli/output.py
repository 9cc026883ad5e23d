"""Results go to standard output; progress and warnings to standard error."""

import sys
from collections.abc import Iterable, Sequence
from itertools import zip_longest


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(notices: Iterable[str], label: str = "warning") -> None:
    for notice in notices:
        say(f"{label}: {notice}")


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A heading that starts with > is of a column aligned to the right. A row may be short."""
    lines = [[heading.lstrip(">") for heading in headings], *rows]
    widths = [max(map(len, column)) for column in zip_longest(*lines, fillvalue="")]
    for line in lines:
        cells = (
            cell.rjust(width) if heading.startswith(">") else cell.ljust(width)
            for cell, width, heading in zip(line, widths, headings, strict=False)
        )
        print(f"  {'  '.join(cells)}".rstrip())
