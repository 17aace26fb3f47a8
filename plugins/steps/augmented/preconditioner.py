"""A sparse factor of Q + M'DM + shift I, in which a diagonal stands for D.

Rows such as -t ≤ x ≤ t tie unknowns together with weights that range over many decades.  The factor
has those exactly, and leaves to conjugate gradients only what the matrix cones add.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from pfsnm.api import Block, Csc, DiagonalScaling, NewtonSystem, NonnegativeCone, Point, Vector

from ...cones.nonnegative import Orthant

LEAST_WEIGHT = 1e-30


class Factored:
    """That matrix is the Newton system of inequalities with the rows of M and of I."""

    def __init__(self, like: NewtonSystem, Q: Any, M: Any) -> None:
        A = sp.vstack([M, sp.eye_array(M.shape[1])])
        self._rows, self._unknowns = A.shape
        blocks = [Block(Orthant([NonnegativeCone(self._rows)]), slice(0, self._rows))]
        self._system = NewtonSystem(_csc(Q), _csc(A), blocks, like.backend, like.threads)

    def solver(self, weights: Vector, shift: float) -> Callable[[Vector], Vector]:
        weights = np.append(weights, np.full(self._unknowns, shift))
        self._system.factor([DiagonalScaling(1 / np.maximum(weights, LEAST_WEIGHT))])
        rhs = Point(np.zeros(self._unknowns), np.zeros(self._rows), np.zeros(self._rows))

        def solve(v: Vector) -> Vector:
            rhs.x[:] = v
            return self._system.solve_one(rhs, 0.0).x

        return solve


def _csc(matrix: Any) -> Csc:
    own = sp.csc_array(matrix, copy=True)
    own.sum_duplicates()
    own.eliminate_zeros()
    return Csc(*own.shape, own.indptr.astype(np.int32), own.indices.astype(np.int32), own.data)
