from math import isqrt, sqrt

import numpy as np

from pfsnm.api import Cone, ConeAlgebra, Spectrum


class HermitianCone(Cone):
    @property
    def size(self):
        return self.n**2

    @property
    def rank(self):
        return self.n


def pack(matrix):
    off_diagonal = np.triu(matrix.real, 1) + np.tril(matrix.imag, -1)
    return (np.diag(matrix.real.diagonal()) + sqrt(2) * off_diagonal).ravel()


def unpack(vector):
    square = vector.reshape(isqrt(vector.size), -1)
    lower = (np.triu(square, 1).T + 1j * np.tril(square, -1)) / sqrt(2)
    return np.diag(square.diagonal()) + lower + lower.conj().T


class Hermitian(ConeAlgebra):
    """Complex Hermitian positive semidefinite matrices."""

    def identity(self):
        return np.concatenate([pack(np.eye(cone.n)) for cone in self.cones])

    def product(self, a, b):
        pairs = zip(self._matrices(a), self._matrices(b))
        return np.concatenate([pack(A @ B + B @ A) / 2 for A, B in pairs])

    def decompose(self, v):
        values, frames = zip(*map(np.linalg.eigh, self._matrices(v)))
        return Spectrum(np.concatenate(values), frames)

    def compose(self, values, frame):
        pairs = zip(np.split(values, np.cumsum(self.ranks)[:-1]), frame)
        return np.concatenate([pack(Q * d @ Q.conj().T) for d, Q in pairs])

    def _matrices(self, v):
        return [unpack(part) for part in self.split(v)]


import pfsnm
from pfsnm.testing import check_cone

pfsnm.register(HermitianCone, Hermitian)
check_cone([HermitianCone(3), HermitianCone(1), HermitianCone(2)])

C = np.array([[2, 1j, 0], [-1j, 3, 1 + 1j], [0, 1 - 1j, 1]])
problem = pfsnm.Problem(q=[-1], A=pack(np.eye(3))[:, None], b=pack(C), cones=[HermitianCone(3)])
for smoothing in ("chks", "fb"):
    result = pfsnm.solve(problem, smoothing=smoothing)
    assert abs(result.x[0] - np.linalg.eigvalsh(C)[0]) < 1e-6
