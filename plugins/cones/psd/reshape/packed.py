"""Where the PSD cones lie among the rows, and where a matrix's entries lie among a cone's."""

from functools import lru_cache
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pfsnm.api import Data, PSDCone, Vector

Places = NDArray[np.intp]
SMALL = 64  # orders up to this come again and again, as cliques


class MatrixCone(NamedTuple):
    place: int  # among the cones
    order: int
    rows: slice


def matrix_cones(data: Data, least_order: int) -> list[MatrixCone]:
    found, start = [], 0
    if data.first_inequality - data.equalities < triangle(least_order):
        return []
    for k, cone in enumerate(data.cones):
        if type(cone) is PSDCone and cone.n >= least_order:
            found.append(MatrixCone(k, cone.n, slice(start, start + cone.size)))
        start += cone.size
    return found


def triangle(order: Any) -> Any:
    """How many rows a cone of this order takes."""
    return order * (order + 1) // 2


def place_of(i: Places, j: Places) -> Places:
    """The row that holds the entry (i, j), from the cone's first."""
    place: Places = triangle(np.maximum(i, j)) + np.minimum(i, j)
    return place


def entry_at(place: Places) -> tuple[Places, Places]:
    """The entry (i, j), with i ≤ j, that each row holds."""
    j = ((np.sqrt(8.0 * place + 1) - 1) / 2).astype(np.intp)
    return place - triangle(j), j


@lru_cache(SMALL)
def _small_layout(order: int) -> tuple[Places, Places, Vector]:
    i, j = entry_at(np.arange(triangle(order)))
    return i, j, np.where(i == j, 1, sqrt(2))


def layout(order: int) -> tuple[Places, Places, Vector]:
    """For each row its i, its j, and the factor on that entry.  Nobody writes to these arrays."""
    return (_small_layout if order <= SMALL else _small_layout.__wrapped__)(order)


def pack(matrix: Vector) -> Vector:
    """The rows of a symmetric matrix, of which the lower triangle is read."""
    order = len(matrix)
    if order <= SMALL:
        i, j, factor = layout(order)
        return matrix[j, i] * factor
    packed: Vector = matrix[np.tri(order, dtype=bool)]
    packed *= sqrt(2)
    packed[triangle(np.arange(1, order + 1)) - 1] = matrix.diagonal()
    return packed


def unpack(packed: Vector, order: int) -> Vector:
    i, j, factor = layout(order)
    matrix = np.empty((order, order))
    matrix[i, j] = matrix[j, i] = packed / factor
    return matrix
