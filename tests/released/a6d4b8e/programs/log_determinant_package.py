"""The log-determinant cone as a pfsnm plugin, with a spectral anchor of its own."""

from math import isqrt

import numpy as np

from pfsnm.api import Barrier, Cone, Proximal, hookimpl


class LogDetCone(Cone):
    """The closure of the points (x, y, Z) with y > 0, Z ≻ 0 of order n, and x ≤ y ln det(Z/y)."""

    @property
    def size(self):
        return 2 + self.n * (self.n + 1) // 2


def pack(matrix):
    """As `PSDCone` stores a matrix.  A stack of matrices gives a row for each."""
    column, row = np.tril_indices(matrix.shape[-1])
    return matrix[..., row, column] * np.where(row == column, 1, np.sqrt(2))


def unpack(vector):
    order = isqrt(2 * vector.shape[-1])
    column, row = np.tril_indices(order)
    matrix = np.empty((*vector.shape[:-1], order, order))
    entries = vector / np.where(row == column, 1, np.sqrt(2))
    matrix[..., row, column] = matrix[..., column, row] = entries
    return matrix


class LogDet(Barrier):
    """Log-determinant cones, with f = -ln ψ - ln y - ln det Z and ψ = y ln det(Z/y) - x."""

    def parameters(self):
        return np.array([cone.n + 2.0 for cone in self.cones])

    def central_point(self):
        return np.concatenate([np.r_[-1, 1, pack(np.eye(cone.n))] for cone in self.cones])

    def value(self, u):
        return np.array([-np.log([psi, y, *z]).sum() for y, z, psi, _, _ in self._cones(u)])

    def gradient(self, u):
        parts = [-g / psi - np.r_[0, 1 / y, pack(W)] for y, _, psi, g, W in self._cones(u)]
        return np.concatenate(parts)

    def hessian(self, u):
        matrices = []
        for y, z, psi, g, W in self._cones(u):
            rest = np.zeros((g.size, g.size))
            rest[1, 1] = z.size / (y * psi) + 1 / y**2
            rest[1, 2:] = rest[2:, 1] = -pack(W) / psi
            rest[2:, 2:] = (1 + y / psi) * pack(W @ unpack(np.eye(g.size - 2)) @ W)
            matrices.append(np.outer(g, g) / psi**2 + rest)
        return matrices

    def _cones(self, u):
        """For each cone: y, the eigenvalues of Z, ψ, its gradient, and the inverse of Z."""
        for point in self.split(u):
            y, (z, Q) = point[1], np.linalg.eigh(unpack(point[2:]))
            L, W = np.log(z / y).sum(), Q / z @ Q.T
            yield y, z, y * L - point[0], np.r_[-1, L - z.size, y * pack(W)], W

    # The methods above are enough.  This one replaces twenty Newton steps on the whole Hessian.

    def proximal(self, v, t, near):
        """f depends on Z through its eigenvalues, so the minimiser has the eigenvectors of v."""
        u, normal = [], []
        for point in self.split(v):
            values, Q = np.linalg.eigh(unpack(point[2:]))
            for out, (x, y, z) in zip((u, normal), _spectral(*point[:2], values, t), strict=True):
                out += [[x, y], pack(Q * z @ Q.T)]
        return Proximal(np.concatenate(u), np.concatenate(normal), t)


def _spectral(v_x, v_y, v_z, t):
    """u and u - v for a diagonal Z.  With λ = t/ψ, each entry of z is the root of a quadratic."""

    def inner(lam):
        def excess(y):
            return y - t / y - lam * (np.log(_root(v_z, lam * y + t) / y).sum() - v_z.size) - v_y

        y = _zero_of(excess, _root(v_y, t))
        z = _root(v_z, lam * y + t)
        return y, z, np.log(z / y).sum()

    def excess(lam):
        y, _, L = inner(lam)
        return y * L - t / lam + lam - v_x

    lam = _zero_of(excess, _root(v_x, t))
    y, z, L = inner(lam)
    return (y * L - t / lam, y, z), (-lam, lam * (L - z.size) + t / y, (lam * y + t) / z)


def _root(v, c):
    """The positive u with u(u - v) = c."""
    large = (np.abs(v) + np.sqrt(v * v + 4 * c)) / 2
    return np.where(v >= 0, large, c / large)[()]


def _zero_of(rising, start):
    """The zero of a rising function of a positive number: a bracket, then the Illinois method."""
    a, f_a = b, f_b = start, rising(start)
    while f_a * f_b > 0:
        a, f_a, b = b, f_b, b * (8 if f_b < 0 else 1 / 8)
        f_b = rising(b)
    while f_b and abs(b - a) > 1e-14 * b:
        c = b - f_b * (b - a) / (f_b - f_a)
        f_c = rising(c)
        a, f_a, b, f_b = (b, f_b, c, f_c) if f_c * f_b < 0 else (a, f_a / 2, c, f_c)
    return b


@hookimpl
def pfsnm_cones():
    return {LogDetCone: LogDet}


import pfsnm
from pfsnm.testing import check_cone

((kind, barrier),) = pfsnm_cones().items()
pfsnm.register(kind, barrier)
check_cone([kind(2), kind(1)])
