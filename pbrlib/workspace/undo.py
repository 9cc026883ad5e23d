"""Putting files back as they were, where the work on them is refused."""

import contextlib
import os
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path

from pbrlib.errors import InputError


def _link(path: Path, copy: Path) -> None:
    try:
        os.link(path, copy)
    except OSError:
        shutil.copy2(path, copy)


@contextlib.contextmanager
def undone_if_refused(
    replaced: Collection[Path], rewritten: Collection[Path], folder: Path
) -> Iterator[None]:
    """A file that is only ever ``replaced`` needs no copy: another name for it keeps it."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    kept = {path: folder / str(i) for i, path in enumerate([*replaced, *rewritten])}
    try:
        for path in filter(Path.exists, kept):
            (shutil.copy2 if path in rewritten else _link)(path, kept[path])
        try:
            yield
        except InputError:
            for path, copy in kept.items():
                if copy.exists():
                    copy.replace(path)
                else:
                    path.unlink(missing_ok=True)
            raise
    finally:
        shutil.rmtree(folder, ignore_errors=True)
