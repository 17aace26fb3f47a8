"""Ordinary CVXPY models whose conic form is badly scaled, badly balanced, or holds noise."""

import numpy as np
import pytest

import pfsnm

cp = pytest.importorskip("cvxpy")


def optimum(objective, constraints):
    problem = cp.Problem(objective, constraints)
    problem.solve(solver=pfsnm.cvxpy.PFSNM())
    assert problem.status == "optimal"
    return problem


@pytest.mark.parametrize("k", [1e2, 1e3, 1e4])
def test_rotated_cones(k):
    v, x, t = cp.Variable(3), cp.Variable(), cp.Variable()
    for objective, constraints, value in (
        (cp.Maximize(cp.sum(v)), [cp.sum_squares(v) <= k**2], np.sqrt(3) * k),
        (cp.Maximize(cp.sum(v)), [cp.sum_squares(v) <= k**-2], np.sqrt(3) / k),
        (cp.Minimize(cp.inv_pos(x)), [x <= 1 / k], k),
        (cp.Minimize(t), [x**2 <= t, x >= k], k**2),
    ):
        assert optimum(objective, constraints).value == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("real_side", [True, False])
def test_complex_data_whose_imaginary_part_is_noise(seed, real_side):
    rng = np.random.default_rng(seed)
    U = np.linalg.qr(rng.normal(size=(3, 3)) + 1j * rng.normal(size=(3, 3)))[0]
    matrices, weights, d = rng.normal(size=(2, 3, 3)), rng.dirichlet(np.ones(3)), cp.Variable(3)
    equations = []
    for H in (U @ (M + M.T) @ U.conj().T for M in matrices):
        side = np.trace(H @ U @ np.diag(weights) @ U.conj().T)
        equations.append(
            cp.trace(H @ U @ cp.diag(d) @ U.conj().T) == (side.real if real_side else side)
        )
    with pytest.warns(pfsnm.InputWarning, match="rounding noise"):
        optimum(cp.Minimize(cp.sum_squares(d)), equations)
    diagonals = np.array([M.diagonal() for M in matrices])
    np.testing.assert_allclose(d.value, np.linalg.pinv(diagonals) @ diagonals @ weights, atol=1e-6)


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
    problem = optimum(cp.Minimize(g), [P >> 0, M << 0])
    shifted = 1j * np.linspace(0, 2, 4001)[:, None, None] * np.eye(n) - A
    peak = np.linalg.svd(C @ np.linalg.solve(shifted, B[None]), compute_uv=False).max()
    assert problem.value == pytest.approx(peak, rel=1e-5)
    assert problem.solver_stats.num_iters <= 20
