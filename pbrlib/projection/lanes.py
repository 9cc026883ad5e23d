"""Records whose every field holds one number a scenario: the SIMD lanes of a tile.

The width is part of a record's type, and its fields lie at fixed offsets. So the compiler knows
each lane loop's length, and that no two fields overlap.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pbrlib.numerics.types import Floats

Records = Any
"""A NumPy record array. ``records[i].name[lane]`` is one number."""

_CACHE_LINE = 64


def lane_records(shape: tuple[int, ...], fields: Sequence[str], lanes: int) -> Records:
    """Zeroed records, starting on a cache line."""
    dtype = np.dtype([(name, np.float64, (lanes,)) for name in fields], align=True)
    size = int(np.prod(shape)) * dtype.itemsize
    memory = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    offset = -memory.ctypes.data % _CACHE_LINE
    return memory[offset : offset + size].view(dtype).reshape(shape).view(np.recarray)


def as_numbers(records: Records) -> Floats:
    """The same memory, with field and lane as the last two axes."""
    plain = records.view(np.ndarray).view(np.float64)
    return np.asarray(plain.reshape(*records.shape, len(records.dtype), -1))


def fields_of(records: Records, names: Sequence[str]) -> Floats:
    """The same for some fields that lie side by side, so that a kernel can take them by number."""
    first = records.dtype.names.index(names[0]) if names else 0
    return as_numbers(records)[..., first : first + len(names), :]
