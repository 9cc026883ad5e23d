"""What DVC cannot version, or another system could not unpack."""

import os
from pathlib import Path

from pbrlib.errors import Problem, Problems


def refuse_linked_folders(root: Path) -> None:
    """DVC passes over them without a word, so it would miss every change inside."""
    Problems(
        Problem(
            "is a link to a folder, which DVC cannot version; copy its files here instead", name
        )
        for folder, inside, _ in os.walk(root / "data")
        for path in (Path(folder, name) for name in sorted(inside))
        if path.is_symlink() and (name := path.relative_to(root).as_posix())
    ).raise_any()
