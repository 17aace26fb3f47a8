"""The cone of complex Hermitian positive semidefinite matrices, as a pfsnm plugin."""

from math import isqrt, sqrt

import numpy as np

from pfsnm.api import Cone, ConeAlgebra, Spectrum, hookimpl


class HermitianCone(Cone):
    """Hermitian positive semidefinite matrices of order `n`, stored as `pack` does."""

    @property
    def size(self):
        return self.n**2

    @property
    def rank(self):
        return self.n


def pack(matrix):
    """The real parts of the upper triangle and the imaginary parts of the lower, row by row.

    Off-diagonal entries are multiplied by √2, so that pack(A) @ pack(B) is the trace of AB.
    """
    off_diagonal = np.triu(matrix.real, 1) + np.tril(matrix.imag, -1)
    return (np.diag(matrix.real.diagonal()) + sqrt(2) * off_diagonal).ravel()


def unpack(vector):
    square = vector.reshape(isqrt(vector.size), -1)
    lower = (np.triu(square, 1).T + 1j * np.tril(square, -1)) / sqrt(2)
    return np.diag(square.diagonal()) + lower + lower.conj().T


class Hermitian(ConeAlgebra):
    """Complex Hermitian positive semidefinite matrices, with A∘B = (AB + BA)/2."""

    def identity(self):
        return np.concatenate([pack(np.eye(cone.n)) for cone in self.cones])

    def product(self, a, b):
        pairs = zip(self._matrices(a), self._matrices(b), strict=True)
        return np.concatenate([pack(A @ B + B @ A) / 2 for A, B in pairs])

    def decompose(self, v):
        values, frames = zip(*map(np.linalg.eigh, self._matrices(v)), strict=True)
        return Spectrum(np.concatenate(values), frames)

    def compose(self, values, frame):
        pairs = zip(self._by_cone(values), frame, strict=True)
        return np.concatenate([pack(Q * d @ Q.conj().T) for d, Q in pairs])

    # The four methods above are enough.  The two below replace slower defaults.

    def quadratic(self, p, v):
        pairs = zip(self._matrices(p), self._matrices(v), strict=True)
        return np.concatenate([pack(P @ V @ P) for P, V in pairs])

    def divide(self, w, r):
        """In the frame of w, multiplying by w scales entry (i, j) by (d_i + d_j)/2."""
        parts = []
        for d, Q, R in zip(self._by_cone(w.values), w.frame, self._matrices(r), strict=True):
            Z = 2 * (Q.conj().T @ R @ Q) / np.add.outer(d, d)
            parts.append(pack(Q @ Z @ Q.conj().T))
        return np.concatenate(parts)

    def _matrices(self, v):
        return [unpack(part) for part in self.split(v)]

    def _by_cone(self, values):
        return np.split(values, np.cumsum(self.ranks)[:-1])


@hookimpl
def pfsnm_cones():
    return {HermitianCone: Hermitian}
