"""How kernels are compiled: strict IEEE arithmetic, no GIL, and a cache that cannot go stale."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba
from platformdirs import user_cache_path

from pbrlib.sources import source_hash

F = TypeVar("F", bound=Callable[..., object])


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _compiled(function: F, **options: object) -> F:
    # numba's own cache misses an edit to a callee in another module, so the folder is named
    # after all the source that the module reaches. It is read once, as the decorator runs.
    home = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("pbrlib"))
    previous = numba.config.CACHE_DIR
    folder = home / "kernels" / source_hash(function.__module__)[:24]
    numba.config.CACHE_DIR = str(folder)
    try:
        # Given a folder that it cannot write, numba would quietly use one that does go stale.
        decorate = numba.njit(cache=_writable(folder), nogil=True, error_model="numpy", **options)
        return cast(F, decorate(function))
    finally:
        numba.config.CACHE_DIR = previous


def kernel(function: F) -> F:
    """Compile with numba. ``NUMBA_DISABLE_JIT=1`` runs the plain Python, for debugging."""
    return _compiled(function)


def in_place(function: F) -> F:
    """A kernel that makes no arrays, and so need not count references to those it passes on."""
    return _compiled(function, _nrt=False)


def inlined(function: F) -> F:
    """The same, and always merged into its caller, so that the caller's loop vectorises."""
    return _compiled(function, forceinline=True, _nrt=False)
