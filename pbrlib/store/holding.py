"""Files that another program holds open, which Windows lets nobody replace."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

from pbrlib.errors import InputError, Problem

_PAUSES = (0.05, 0.2, 0.5, 1.0, 2.0)


def patiently(change: Callable[[], object]) -> None:
    """A virus scanner or a syncing program holds each new file for a moment."""
    for pause in _PAUSES:
        try:
            change()
        except PermissionError:
            time.sleep(pause)
        else:
            return
    change()


def refuse_held(root: Path, paths: Iterable[str]) -> None:
    """Before a run, so that it does not stop part way. Renaming a file to itself tells."""
    for name in paths:
        try:
            if (path := root / name).is_file():
                patiently(lambda: path.replace(path))
        except PermissionError:
            message = "cannot be replaced; if it is open in Excel or another program, close it"
            raise InputError(Problem(message, name)) from None
