"""Small symmetric matrices, without BLAS."""

import math

import numpy as np

from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats

_ROUNDING = 1e-10


def cholesky(matrix: Floats) -> Floats:
    """The lower triangular factor of a positive semidefinite matrix; ValueError for any other."""
    size = len(matrix)
    lower = np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j] - total(lower[i, :j] * lower[j, :j])
            if i == j and rest > _ROUNDING:
                lower[i, j] = math.sqrt(rest)
            elif i != j and lower[j, j] > 0.0:
                lower[i, j] = rest / lower[j, j]
            elif abs(rest) > _ROUNDING:
                raise ValueError("the matrix is not positive semidefinite")
    return lower


def mixed(lower: Floats, independent: list[Floats]) -> list[Floats]:
    """Correlated draws from independent ones, given the correlations' Cholesky factor."""
    result = []
    for i in range(len(lower)):
        draws = lower[i, 0] * independent[0]
        for j in range(1, i + 1):
            draws += lower[i, j] * independent[j]
        result.append(draws)
    return result
