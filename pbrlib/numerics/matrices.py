"""Small matrices, without BLAS."""

import math

import numpy as np

from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats, Ints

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


def fitted(features: Floats, rows: Ints, values: Floats) -> Floats:
    """For every row of ``features``: the least squares line through ``values`` at ``rows``.

    Gram and Schmidt's method, which passes over a column that adds nothing to those before it.
    """
    result, done = np.zeros(len(features)), list[Floats]()
    for column in (np.ones(len(features)), *features.T):
        size = total(column[rows] * column[rows])
        for unit in done:
            column = column - total(column[rows] * unit[rows]) * unit
        if (left := total(column[rows] * column[rows])) > _ROUNDING * _ROUNDING * size:
            done.append(column / math.sqrt(left))
            result += total((values - result[rows]) * done[-1][rows]) * done[-1]
    return result
