"""A Schur complement that cancels is formed again as a Gram matrix."""

import numpy as np
import pytest
from solving import cp, cvxpy_optimum


@pytest.mark.parametrize("seed", range(7))
def test_the_h_infinity_norm_as_a_matrix_inequality(seed):
    """Its Schur complement cancels.  The norm is also the peak gain over all frequencies."""
    rng, n, k = np.random.default_rng(seed), 10, 4
    A = rng.normal(size=(n, n)) / n**0.5
    A -= (np.linalg.eigvals(A).real.max() + 0.2) * np.eye(n)
    B, C, Z = rng.normal(size=(n, k)), rng.normal(size=(k, n)), np.zeros((k, k))
    P, g = cp.Variable((n, n), symmetric=True), cp.Variable()
    G = -g * np.eye(k)
    M = cp.bmat([[A.T @ P + P @ A, P @ B, C.T], [B.T @ P, G, Z], [C, Z, G]])
    problem = cvxpy_optimum(cp.Minimize(g), [P >> 0, M << 0])
    shifted = 1j * np.linspace(0, 2, 4001)[:, None, None] * np.eye(n) - A
    peak = np.linalg.svd(C @ np.linalg.solve(shifted, B[None]), compute_uv=False).max()
    assert problem.value == pytest.approx(peak, rel=1e-5)
    assert problem.solver_stats.num_iters <= 20
