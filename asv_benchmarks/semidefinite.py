"""Large SDPs as users write them in CVXPY, at default settings.

The time is the solver's alone, from CVXPY's matrices to its answer.  The memory includes CVXPY's.
"""

import numpy as np
import scipy.sparse as sp

from .common import _Measured, sizes, unit

PEERS = {"scs": ("SCS", {"eps_abs": 1e-6, "eps_rel": 1e-6}), "clarabel": ("CLARABEL", {})}


def nearest_correlation(cp, rng, n):
    G = rng.uniform(-1, 1, (n, n))
    G = (G + G.T) / 2
    np.fill_diagonal(G, 1)
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Minimize(cp.sum_squares(X - G)), [cp.diag(X) == 1])


def chordal_lmi(cp, rng, n):
    """The dual of max-cut on a banded graph."""
    offsets = range(1, 5)
    W = sp.diags_array([rng.normal(size=n - k) for k in offsets], offsets=offsets)
    y = cp.Variable(n)
    return cp.Problem(cp.Minimize(cp.sum(y)), [cp.diag(y) - (W + W.T) >> 0])


def power_flow_sdp(cp, rng, n):
    """The relaxation of AC optimal power flow on a ring with chords, in a Hermitian variable."""
    lines = [(i, (i + 1) % n) for i in range(n)]
    lines += [(i, (i + rng.integers(2, 7)) % n) for i in range(0, n, 3)]
    Y = np.zeros((n, n), complex)
    for ends in lines:
        impedance = rng.uniform(0.01, 0.04) + 1j * rng.uniform(0.05, 0.15)
        Y[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / impedance
    load, plant = rng.uniform(0.1, 0.4, n), np.arange(n) % 4 == 0
    W = cp.Variable((n, n), hermitian=True)
    power = cp.sum(cp.multiply(Y.conj(), W), axis=1)
    p, q, v = cp.real(power) + load, cp.imag(power) + 0.3 * load, cp.real(cp.diag(W))
    limits = [W >> 0, p[~plant] == 0, q[~plant] == 0, p[plant] >= 0, p[plant] <= 2]
    limits += [cp.abs(q[plant]) <= 1.5, v >= 0.9**2, v <= 1.1**2]
    return cp.Problem(cp.Minimize(rng.uniform(10, 30, plant.sum()) @ p[plant]), limits)


def sparse_pca(cp, rng, n):
    component = np.arange(n) < 8
    S = np.cov((rng.normal(size=(200, n)) + rng.normal(size=(200, 1)) * component).T)
    X = cp.Variable((n, n), PSD=True)
    variance = cp.sum(cp.multiply(S, X))
    return cp.Problem(cp.Maximize(variance - 0.2 * cp.sum(cp.abs(X))), [cp.trace(X) == 1])


class _Model(_Measured):
    param_names = ("order", "solver")
    peer_limit = np.inf  # the largest order that the peer is run at

    def setup(self, order, solver):
        import cvxpy

        from pfsnm.cvxpy import PFSNM

        if solver in PEERS and order > self.peer_limit:
            raise NotImplementedError("the peer would take too long")  # which asv takes as a skip
        chosen, self.options = PEERS.get(solver, (PFSNM(), {"threads": 1}))
        for size in (8, order):  # the first, so that no later run pays for an import
            self.problem = type(self).model(cvxpy, np.random.default_rng(0), size)
            self.compiled = self.problem.get_problem_data(chosen, solver_opts=dict(self.options))
            if size != order:
                self.run()

    def run(self):
        data, chain, _ = self.compiled
        return chain.solve_via_data(self.problem, data, False, False, dict(self.options))

    def _solution(self):
        _, chain, inverse = self.compiled
        return chain.invert(self.run(), inverse)

    @unit("iterations")
    def track_iterations(self, *parameters):
        return self._solution().attr["num_iters"]

    @unit("solved")
    def track_solved(self, *parameters):
        return int(self._solution().status == "optimal")


class NearestCorrelation(_Model):
    model, peer_limit = nearest_correlation, 200
    params = (sizes(20, 200, 1000), ["pfsnm", "scs"])


class ChordalLMI(_Model):
    model, params = chordal_lmi, (sizes(40, 400, 2000), ["pfsnm", "clarabel"])


class PowerFlow(_Model):
    model, params = power_flow_sdp, (sizes(12, 60, 300), ["pfsnm"])


class SparsePCA(_Model):
    model, params = sparse_pca, (sizes(12, 150), ["pfsnm"])
