"""How kernels are compiled: strict IEEE arithmetic, no GIL, and a cache that is checked."""

import contextlib
import hashlib
import io
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
from llvmlite import ir
from numba.core.caching import IndexDataCacheFile, UserProvidedCacheLocator
from numba.core.codegen import get_host_cpu_features
from numba.core.errors import NumbaExperimentalFeatureWarning
from numba.extending import intrinsic, overload
from platformdirs import user_cache_path

from pbrlib.sources import source_hash

_CACHE_LINE = 64
F = TypeVar("F", bound=Callable[..., object])

# A helper compiled for one state serves another that only adds fields, which lie after its own.
warnings.filterwarnings(
    "ignore", "(?s).*considered a subtype of Record", NumbaExperimentalFeatureWarning
)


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
        versions = numba.__version__, llvmlite.__version__
        target = (*versions, config.CPU_NAME, config.CPU_FEATURES, get_host_cpu_features())
        return hashlib.sha256(repr(target).encode()).hexdigest()[:8]


def _whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-32]).digest() == content[-32:]


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Each file ends in its own SHA-256, which pickle passes over. A damaged one is compiled anew."""

    @contextlib.contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _whole(self._data_path(name)) else None

    def save(self, key: object, data: object) -> None:
        """With its signature, since a lost index or two processes can give two the same file."""
        with contextlib.suppress(OSError):  # On a full disk the kernel still runs.
            super().save(key, (key, data))

    def load(self, key: object) -> Any:
        found = super().load(key)
        return found[1] if found and found[0] == key else None


def _compiled(function: F, nogil: bool = True, **options: object) -> F:
    # numba's own cache misses an edit to a callee in another module, so the folder is named
    # after all the source that the module reaches. It is read once, as the decorator runs.
    home = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("pbrlib"))
    config = numba.config
    previous = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    folder = home / "kernels" / source_hash(function.__module__)[:24]
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}._Locator"
    try:
        cache = _writable(folder) and not config.DISABLE_JIT
        compiled = numba.njit(cache=cache, nogil=nogil, error_model="numpy", **options)(function)
        if cache:
            compiled._cache._cache_file.__class__ = _CheckedFiles
        return cast(F, compiled)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = previous


def kernel(function: F) -> F:
    """Compile with numba. ``NUMBA_DISABLE_JIT=1`` runs the plain Python, for debugging."""
    return _compiled(function)


def in_place(function: F) -> F:
    """A kernel that makes no arrays, and so need not count references to those it passes on."""
    return _compiled(function, _nrt=False)


def brief(function: F) -> F:
    """The same, and so short that handing the GIL to another thread would take longer."""
    return _compiled(function, nogil=False, _nrt=False)


def inlined(function: F) -> F:
    """As ``in_place``, and always merged into its caller, so that the caller's loop vectorises."""
    return _compiled(function, forceinline=True, _nrt=False)


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: object, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, whole = ir.PointerType(ir.IntType(8)), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        # For writing; into the second cache; of data.
        builder.call(function, [builder.inttoptr(arguments[0], pointer), *map(whole, (1, 2, 1))])

    return numba.void(address), generate


def _fetch(address: int) -> None:
    """Plain Python has nothing to do."""


@overload(_fetch)  # type: ignore[untyped-decorator]
def _compiled_fetch(address: Any) -> Any:
    def compiled(address: Any) -> Any:
        _prefetch(address)

    return compiled


@inlined
def fetch_part(address: int, size: int, part: int, parts: int) -> None:
    """Ask the processor ahead of time for one of so many equal parts of ``size`` bytes.

    That changes no result, and an address that is not ours is ignored.
    """
    for offset in range(size * part // parts, size * (part + 1) // parts, _CACHE_LINE):
        _fetch(address + offset)
