"""Results go to standard output; progress and warnings to standard error."""

import sys
from collections.abc import Iterable


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(notices: Iterable[str], label: str = "warning") -> None:
    for notice in notices:
        say(f"{label}: {notice}")
