"""Two ways to factor a quasi-definite matrix with CHOLMOD, which replaces no bad pivot itself."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgetrf, dgetrs

from pfsnm.api import Csc, Vector, require_memory

from .library import analysed

SHIFTS = (0.0, 1e-15, 1e-14, 1e-13, 1e-12, 1e-11, 1e-10)  # as shares of the diagonal


class Method(ABC):
    name: str
    retries = 0
    _level = 0

    def factorise(self, values: Vector) -> bool:
        """Try growing shifts, from just below the last that worked.  Refinement removes them."""
        for level in range(max(self._level - 1, 0), len(SHIFTS)):
            if self._attempt(values, SHIFTS[level]):
                self._level = level
                return True
            self.retries += 1
        return False

    @abstractmethod
    def solve(self, rhs: Vector) -> None:
        """Overwrite each row with its solution."""

    @abstractmethod
    def _attempt(self, values: Vector, shift: float) -> bool: ...


class Simplicial(Method):
    """L D L' of the whole matrix, which exists in any order."""

    name = "simplicial"

    def __init__(self, lower: Csc, signs: Vector) -> None:
        self._factor = analysed(lower, supernodal=False)
        self._signs, self._diagonal = signs, lower.indptr[:-1]

    def solve(self, rhs: Vector) -> None:
        rhs[:] = self._factor.solve(rhs)

    def _attempt(self, values: Vector, shift: float) -> bool:
        if not shift:
            return self._factor.factorise(values)
        # Where the diagonal is mere regularisation, the shift is against the data's unit size.
        return self._factor.factorise(values, shift * (values[self._diagonal] + 1e4 * self._signs))


class Bordered(Method):
    """[S B; B' D] by the supernodal Cholesky factor of ±S and a dense one of D - B'S⁻¹B."""

    name = "supernodal"

    def __init__(self, lower: Csc, sign: float, in_border: NDArray[np.bool_]) -> None:
        self._sign = sign
        self._core, self._border = np.flatnonzero(~in_border), np.flatnonzero(in_border)
        self._core_entries: NDArray[np.intp] | slice = slice(None)
        if self._border.size:
            require_memory(24.0 * self._border.size * lower.columns, "the dense columns")
            lower = self._split(lower)
        self._diagonal = lower.indptr[:-1]
        self._factor = analysed(lower, supernodal=True)

    def _split(self, lower: Csc) -> Csc:
        """Find where each entry goes, and return the pattern of S."""
        size, width = self._core.size, self._border.size
        place = np.empty(lower.columns, np.intp)  # the core first
        place[np.concatenate([self._core, self._border])] = np.arange(lower.columns)
        rows, columns = place[lower.indices[: lower.nnz]], np.repeat(place, np.diff(lower.indptr))
        last, first = np.maximum(rows, columns), np.minimum(rows, columns)
        inside = last < size
        self._core_entries, self._border_entries = np.flatnonzero(inside), np.flatnonzero(~inside)
        self._places = last[~inside] - size, first[~inside]
        self._dense = np.zeros((width, size + width))  # [B' D], with D's lower triangle
        starts = np.searchsorted(columns[inside], np.arange(size + 1)).astype(np.int32)
        return Csc(size, size, starts, rows[inside].astype(np.int32), np.ones(starts[-1]))

    def solve(self, rhs: Vector) -> None:
        if not self._border.size:
            rhs[:] = self._sign * self._factor.solve(rhs)
            return
        core = self._sign * self._factor.solve(rhs[:, self._core])
        reduced = rhs[:, self._border] - core @ self._dense[:, : self._core.size].T
        border = dgetrs(*self._lu, reduced.T)[0].T
        rhs[:, self._core], rhs[:, self._border] = core - border @ self._solved, border

    def _attempt(self, values: Vector, shift: float) -> bool:
        core = self._sign * values[self._core_entries]
        if not self._factor.factorise(core, shift * core[self._diagonal] if shift else None):
            return False
        if not self._border.size:
            return True
        self._dense[self._places] = values[self._border_entries]
        coupling, corner = np.hsplit(self._dense, [self._core.size])
        self._solved = self._sign * self._factor.solve(coupling)  # B'S⁻¹
        schur = corner + np.tril(corner, -1).T - self._solved @ coupling.T
        schur[np.diag_indices_from(schur)] *= 1 + shift
        factor, pivots, singular = dgetrf(schur)
        self._lu = factor, pivots
        return not singular
