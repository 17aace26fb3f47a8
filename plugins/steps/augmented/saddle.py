"""The problem as a saddle point, in whichever of two ways has fewer unknowns z.

    minimise over z, and maximise over p:    z'Qz/2 + g'z + p'(Mz - h) - p'Cp/2

C is diagonal.  The first entries of p are free, and the others lie in the cones or their duals,
with the slack t = h - Mz + Cp.  For a matrix inequality z is x, p is y, and t is s.  For a matrix
variable p is s, with the variables that are in no cone; t is y, and z is y on the other rows.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pfsnm.api import Path, Point, Vector


class Saddle(ABC):
    """The embedding's pair stands as one more row, 0 x + s = 1, which touches nothing."""

    Q: Any
    M: Any
    g: Vector
    h: Vector
    C: Vector
    holds_s: bool  # whether p is s, and not y

    @abstractmethod
    def point(self, z: Vector, p: Vector, t: Vector) -> Point:
        """These as (x, s, y)."""

    @abstractmethod
    def unknowns(self, point: Point) -> tuple[Vector, Vector]:
        """z and p."""


class _Inequality(Saddle):
    holds_s = False

    def __init__(self, P: Any, q: Vector, A: Any, b: Vector) -> None:
        self.Q, self.g, self.M, self.h, self.C = P, q, A, b, np.zeros(b.size)

    def point(self, z: Vector, p: Vector, t: Vector) -> Point:
        return Point(z, t, p)

    def unknowns(self, point: Point) -> tuple[Vector, Vector]:
        return point.x.copy(), point.y.copy()


class _Variable(Saddle):
    """x = X p + x₀, since each `paired` row says what its one variable is.  P is diagonal."""

    holds_s = True

    def __init__(
        self, P: Any, q: Vector, A: Any, b: Vector, paired: NDArray[np.intp], equalities: int
    ) -> None:
        variables, entries = A.indices[A.indptr[paired]], A.data[A.indptr[paired]]
        self._free = free = np.delete(np.arange(q.size), variables)
        self._rest, self._equalities = np.delete(np.arange(b.size), paired), equalities
        shift = free.size - equalities  # from a row to its entry of p
        places = np.append(free, variables), np.append(np.arange(free.size), paired + shift)
        values = np.append(np.ones(free.size), -1 / entries)
        self._X = X = sp.csr_array((values, places), (q.size, b.size + shift))
        self._origin = np.zeros(q.size)
        self._origin[variables] = b[paired] / entries
        conic = np.arange(equalities, b.size)
        slacks = sp.csr_array((np.ones(conic.size), (conic, conic + shift)), (b.size, X.shape[1]))
        self.M = sp.csr_array(-(A[self._rest] @ X + slacks[self._rest]).T)
        self.g, self.h = (b - A @ self._origin)[self._rest], X.T @ (q + P @ self._origin)
        self.Q, self.C = sp.csr_array((self._rest.size,) * 2), X.multiply(X).T @ P.diagonal()

    def point(self, z: Vector, p: Vector, t: Vector) -> Point:
        free, equalities = self._free.size, self._equalities
        s = np.concatenate([np.zeros(equalities), p[free:]])
        return Point(self._X @ p + self._origin, s, np.concatenate([z[:equalities], t[free:]]))

    def unknowns(self, point: Point) -> tuple[Vector, Vector]:
        return point.y[self._rest], np.append(point.x[self._free], point.s[self._equalities :])


def saddle_of(path: Path) -> Saddle:
    P, q, b = path.data.P.to_scipy(), path.data.q, np.append(path.data.b, 1.0)
    A = sp.vstack([path.data.A.to_scipy(), sp.csr_array((1, path.n))], "csr")
    diagonal = P.diagonal()
    if P.nnz == np.count_nonzero(diagonal):
        paired = _paired_rows(path, A, diagonal)
        if path.m - paired.size <= path.n:
            return _Variable(P, q, A, b, paired, path.equalities)
    return _Inequality(P, q, A, b)


def _paired_rows(path: Path, A: Any, diagonal: Vector) -> NDArray[np.intp]:
    """The rows of the cones that are variables: each row has one, which no other of them has.

    P must weigh all the rows of such a cone alike, or its proximal point is not an anchor.
    """
    taken, paired = np.zeros(path.n, bool), np.zeros(path.m, bool)
    lone = np.diff(A.indptr) == 1
    spans = [
        (rows.start + stop - size, rows.start + stop)
        for cones, rows in path.blocks
        if not cones.elementwise
        for size, stop in zip(cones.sizes.tolist(), np.cumsum(cones.sizes).tolist(), strict=True)
    ]
    for start, stop in sorted(spans, key=lambda span: span[0] - span[1]):  # the largest first
        if lone[start:stop].all():
            entries = slice(A.indptr[start], A.indptr[stop])
            variables = A.indices[entries]
            weights = diagonal[variables] / A.data[entries] ** 2
            distinct = not taken[variables].any() and np.unique(variables).size == variables.size
            if distinct and np.ptp(weights) <= 1e-12 * weights[0]:
                taken[variables] = paired[start:stop] = True
    for cones, rows in path.blocks:
        if cones.elementwise:
            bounds = rows.start + np.flatnonzero(lone[rows])
            variables, first = np.unique(A.indices[A.indptr[bounds]], return_index=True)
            paired[bounds[first[~taken[variables]]]] = taken[variables] = True
    return np.flatnonzero(paired)
