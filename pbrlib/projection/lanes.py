"""Records whose every field holds one number a scenario: the SIMD lanes of a tile.

The width is part of a record's type, and its fields lie at fixed offsets. So the compiler knows
each lane loop's length, and that no two fields overlap.
"""

from collections.abc import Mapping, Sequence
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


def grouped(records: Records, groups: Mapping[str, Sequence[str]]) -> Records:
    """The same memory, with each group of adjacent fields as one field, by number and lane."""
    own, inside = records.dtype, {name for names in groups.values() for name in names}
    fields = {name: own.fields[name][:2] for name in own.names if name not in inside}
    for group, names in groups.items():
        kind, offset = own.fields[names[0]][:2]
        fields[group] = np.dtype((np.float64, (len(names), *kind.shape))), offset
    formats, offsets = zip(*fields.values(), strict=True)
    layout = {
        "names": list(fields),
        "formats": formats,
        "offsets": offsets,
        "itemsize": own.itemsize,
    }
    return records.view(np.ndarray).view(np.dtype(layout, align=True))  # type: ignore[call-overload]
