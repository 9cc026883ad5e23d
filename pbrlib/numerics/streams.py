"""Random numbers addressed by (seed, stream name, row, position).

A draw depends on its address alone, so a scenario is the same whatever else is drawn beside it.
Each row is a SplitMix64 sequence whose starting state is a hash of its address.
"""

import hashlib

import numpy as np
from numpy.typing import ArrayLike

from pbrlib.numerics.jit import inlined, kernel
from pbrlib.numerics.normal import quantile_each
from pbrlib.numerics.types import Floats, Ints

_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)
_TWO_TO_52 = 4503599627370496.0


def stream_key(seed: int, name: str) -> int:
    digest = hashlib.sha256(f"{seed}/{name}".encode()).digest()
    return int.from_bytes(digest[:8], "little", signed=True)


@inlined
def _output(state: np.uint64, position: int) -> np.uint64:
    z = state + _STEP * np.uint64(position + 1)
    z = (z ^ (z >> np.uint64(30))) * _MIX_1
    z = (z ^ (z >> np.uint64(27))) * _MIX_2
    return z ^ (z >> np.uint64(31))


@inlined
def uniform(key: int, row: int, position: int) -> float:
    """One draw, strictly between 0 and 1."""
    bits = _output(_output(np.int64(key).view(np.uint64), row), position)
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) / _TWO_TO_52


@kernel
def _uniforms(key: int, rows: Ints, length: int) -> Floats:
    draws = np.empty((rows.size, length))
    for i in range(rows.size):
        row = rows[i]
        for position in range(length):
            draws[i, position] = uniform(key, row, position)
    return draws


def uniforms(seed: int, name: str, rows: ArrayLike, length: int) -> Floats:
    """The first ``length`` draws of each of ``rows``."""
    return _uniforms(stream_key(seed, name), np.array(rows, dtype=np.int64), length)


def normals(seed: int, name: str, rows: ArrayLike, length: int) -> Floats:
    return quantile_each(uniforms(seed, name, rows, length))
