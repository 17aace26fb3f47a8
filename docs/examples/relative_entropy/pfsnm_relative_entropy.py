"""The relative entropy cone as a pfsnm plugin, from its barrier alone."""

import numpy as np

from pfsnm.api import Barrier, Cone, hookimpl


class RelativeEntropyCone(Cone):
    """The closure of the points (t, p, q) with t ≥ Σ p ln(p/q), for positive p and q of size n."""

    @property
    def size(self):
        return 1 + 2 * self.n


class RelativeEntropy(Barrier):
    """Relative entropy cones, with f = -ln ψ - Σ ln p - Σ ln q and ψ = t - Σ p ln(p/q)."""

    def parameters(self):
        return self.sizes

    def central_point(self):
        return np.ones(self.size)

    def value(self, u):
        return np.array([-np.log([psi, *p, *q]).sum() for p, q, psi, _ in self._cones(u)])

    def gradient(self, u):
        parts = [-g / psi - np.r_[0, 1 / p, 1 / q] for p, q, psi, g in self._cones(u)]
        return np.concatenate(parts)

    def hessian(self, u):
        matrices = []
        for p, q, psi, g in self._cones(u):
            bend = np.hstack([np.zeros((p.size, 1)), np.diag(1 / p), np.diag(-1 / q)])
            curved = bend.T * p @ bend / psi  # -∇²ψ/ψ
            matrices.append(np.outer(g, g) / psi**2 + curved + np.diag(np.r_[0, p**-2, q**-2]))
        return matrices

    def _cones(self, u):
        """For each cone: p, q, ψ and its gradient."""
        for point in self.split(u):
            p, q = point[1:].reshape(2, -1)
            logarithms = np.log(p / q)
            yield p, q, point[0] - p @ logarithms, np.concatenate([[1], -1 - logarithms, p / q])


@hookimpl
def pfsnm_cones():
    return {RelativeEntropyCone: RelativeEntropy}
