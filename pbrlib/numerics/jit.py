"""How kernels are compiled: strict IEEE arithmetic, no GIL, and a cache that cannot go stale."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.core.caching import UserProvidedCacheLocator
from numba.core.codegen import get_host_cpu_features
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


class _Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        """By processor, where numba goes by the source's folder. So a sealed copy finds it too."""
        config = numba.config
        target = (numba.__version__, config.CPU_NAME, config.CPU_FEATURES, get_host_cpu_features())
        return hashlib.sha256(repr(target).encode()).hexdigest()[:8]


def _compiled(function: F, **options: object) -> F:
    # numba's own cache misses an edit to a callee in another module, so the folder is named
    # after all the source that the module reaches. It is read once, as the decorator runs.
    home = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("pbrlib"))
    config = numba.config
    previous = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    folder = home / "kernels" / source_hash(function.__module__)[:24]
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}._Locator"
    try:
        decorate = numba.njit(cache=_writable(folder), nogil=True, error_model="numpy", **options)
        return cast(F, decorate(function))
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = previous


def kernel(function: F) -> F:
    """Compile with numba. ``NUMBA_DISABLE_JIT=1`` runs the plain Python, for debugging."""
    return _compiled(function)


def in_place(function: F) -> F:
    """A kernel that makes no arrays, and so need not count references to those it passes on."""
    return _compiled(function, _nrt=False)


def inlined(function: F) -> F:
    """The same, and always merged into its caller, so that the caller's loop vectorises."""
    return _compiled(function, forceinline=True, _nrt=False)
