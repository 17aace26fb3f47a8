"""Matrix functions as users write them in CVXPY: pfsnm's own cones, beside SCS on their SDPs."""

import numpy as np

from .common import sizes
from .semidefinite import _Model


def sparse_precision(cp, rng, n):
    """The graphical lasso, on samples of a series in which each entry follows the last."""
    samples = rng.normal(size=(4 * n, n))
    for k in range(1, n):
        samples[:, k] += 0.5 * samples[:, k - 1]
    K = cp.Variable((n, n), symmetric=True)
    fit = cp.log_det(K) - cp.sum(cp.multiply(np.cov(samples.T), K))
    return cp.Problem(cp.Maximize(fit - 0.1 * cp.sum(cp.abs(K))))


def thermal_state(cp, rng, n):
    """The state of most entropy at a given energy."""
    H, state = rng.normal(size=(n, n)), cp.Variable((n, n), PSD=True)
    energy = cp.sum(cp.multiply(H + H.T, state)) == -np.sqrt(n)
    return cp.Problem(cp.Maximize(cp.von_neumann_entr(state)), [cp.trace(state) == 1, energy])


def _completion(norm, cp, rng, n):
    ratings, known = rng.normal(size=(n, 4)) @ rng.normal(size=(4, n)), rng.random((n, n)) < 0.4
    X = cp.Variable((n, n))
    return cp.Problem(cp.Minimize(norm(X)), [X[known] == ratings[known]])


def low_rank_completion(cp, rng, n):
    return _completion(cp.normNuc, cp, rng, n)


def least_gain_completion(cp, rng, n):
    return _completion(cp.sigma_max, cp, rng, n)


class GraphicalLasso(_Model):
    model, peer_limit = sparse_precision, 200
    params = (sizes(30, 200, 500), ["pfsnm", "scs"])


class ThermalState(_Model):
    model, params = thermal_state, (sizes(10, 200), ["pfsnm"])


class LowRankCompletion(_Model):
    model, params = low_rank_completion, (sizes(30, 200), ["pfsnm", "scs"])


class LeastGainCompletion(_Model):
    model, params = least_gain_completion, (sizes(48, 100), ["pfsnm", "scs"])
