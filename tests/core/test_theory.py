"""The paper's statements, one by one, at sampled points of every kind of cone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from planted import FAMILIES, planted, planted_interior, smat, svec
from scipy.optimize import minimize

import pfsnm
from pfsnm import NonnegativeCone, PSDCone, SecondOrderCone, ZeroCone
from pfsnm.theory import JordanAlgebra, ReducedLagrangian

RHO, MU, KAPPA = 1.7, 0.3, 0.1


@pytest.fixture(params=FAMILIES, scope="module")
def model(request):
    return ReducedLagrangian(planted_interior(0, request.param)[0].problem, RHO)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def sample(model, rng, count=1):
    return rng.standard_normal((count, sum(model.B.shape)))


def derivative(function, h=1e-5):
    return (function(h) - function(-h)) / (2 * h)


def saddle_point(model, mu):
    w = np.zeros(sum(model.B.shape))
    while (delta := model.delta(w, mu)) > 1e-10:
        w += model.newton_direction(w, mu) / (1 + delta)
    return w


def near(model, centre, h, xi):
    """A point in the direction h from the saddle point, with ξ just under the given value."""
    h = h * xi / model.xi(centre + 1e-6 * h, MU) * 1e-6
    while model.xi(centre + h, MU) > xi:
        h *= 0.99
    return centre + h


def test_the_dot_product_is_the_trace_inner_product(model, rng):
    E = model.algebra
    a, b = rng.standard_normal((2, E.size))
    assert a @ b == pytest.approx(E.eigenvalues(E.product(a, b)).sum())
    assert E.identity @ E.identity == pytest.approx(E.rank)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_standard_form_is_the_same_problem(family):
    case, (x, s, y) = planted_interior(1, family)
    model = ReducedLagrangian(case.problem)
    inner, best = model.pair(model.point(s, y)), model.pair(model.point(case.s, case.y))
    assert_allclose(inner[0], model.algebra.scale * s[model.algebra.rows], atol=1e-12)
    assert_allclose(model.B.T @ (model.c - inner[1]), 0, atol=1e-12)
    assert model.c @ (inner[0] - best[0]) == pytest.approx(case.problem.q @ x - case.objective)


def test_the_barrier_and_its_derivatives(model, rng):
    E = model.algebra
    v, h = E.apply(np.exp, 0.5 * rng.standard_normal(E.size)), rng.standard_normal(E.size)
    inverse = E.apply(np.reciprocal, v)
    assert derivative(lambda t: E.barrier(v + t * h)) == pytest.approx(-inverse @ h)
    change = derivative(lambda t: -E.apply(np.reciprocal, v + t * h))
    assert_allclose(change, E.quadratic(inverse) @ h, atol=1e-6)
    assert inverse @ E.quadratic(v) @ inverse == pytest.approx(E.rank)


def test_z_is_the_proximal_point_and_phi_is_chks(model, rng):
    E, (x, s) = model.algebra, model.pair(*sample(model, rng))
    z, y = model.z(x, s, MU), model.y(x, s, MU)
    assert_allclose(-MU * E.apply(np.reciprocal, z) + s + RHO * (z - x), 0, atol=1e-11)
    assert_allclose(y, s + RHO * (z - x), atol=1e-12)
    v = x - s / RHO
    root = E.apply(np.sqrt, E.product(v, v) + 4 * MU / RHO * E.identity)
    assert_allclose(model.Phi(x, s, MU), x + s / RHO - root, atol=1e-11)


def test_the_derivatives_of_z_and_y(model, rng):
    E, (x, s) = model.algebra, model.pair(*sample(model, rng))
    h, W = rng.standard_normal(E.size), model.W(x, s, MU)
    H_inverse = np.linalg.inv(np.eye(E.size) + W)
    barrier_gradient = -E.apply(np.reciprocal, model.z(x, s, MU))
    for f, in_x, in_s, in_mu in (
        (model.z, H_inverse, -H_inverse / RHO, -H_inverse @ barrier_gradient / RHO),
        (model.y, -RHO * H_inverse @ W, H_inverse @ W, -H_inverse @ barrier_gradient),
    ):
        assert_allclose(derivative(lambda t, f=f: f(x + t * h, s, MU)), in_x @ h, atol=1e-7)
        assert_allclose(derivative(lambda t, f=f: f(x, s + t * h, MU)), in_s @ h, atol=1e-7)
        assert_allclose(derivative(lambda t, f=f: f(x, s, MU + t)), in_mu, atol=1e-7)


def test_the_gradient_and_hessian_of_eta(model, rng):
    w, h = sample(model, rng, 2)
    slope = derivative(lambda t: model.eta(w + t * h, MU))
    assert slope == pytest.approx(model.gradient(w, MU) @ h)
    change = derivative(lambda t: model.gradient(w + t * h, MU))
    assert_allclose(change, model.hessian(w, MU) @ h, atol=1e-7)


@pytest.mark.parametrize("mu", [3.0, 0.01])
def test_eta_is_self_concordant_convex_concave(model, rng, mu):
    for w, h in zip(sample(model, rng, 15), sample(model, rng, 15), strict=True):
        S = model.metric(w, mu)
        assert np.linalg.eigvalsh(S)[0] > 0
        h = np.linalg.solve(S, h)  # toward the flat directions, where the bound is nearly tight
        h /= np.sqrt(h @ S @ h / mu)
        third = derivative(lambda t, w=w, h=h: h @ model.hessian(w + t * h, mu) @ h, 1e-4)
        assert abs(third) <= 2 / np.sqrt(mu) * (h @ S @ h) ** 1.5


def test_the_constant_of_self_concordance_is_sharp():
    model = ReducedLagrangian(pfsnm.Problem([1], [[-1]], [0], [NonnegativeCone(1)]), RHO)
    w, h = model.point(np.array([100.0]), np.zeros(1)), np.array([1.0, 0.0])
    third = derivative(lambda t: h @ model.hessian(w + t * h, MU) @ h, 1e-2)
    bound = 2 / np.sqrt(MU) * (h @ model.metric(w, MU) @ h) ** 1.5
    assert 0.999 * bound < abs(third) <= bound


def test_the_bounds_on_the_change_with_mu(model, rng):
    rank = model.algebra.rank
    for w in sample(model, rng, 5):
        S = model.metric(w, MU)
        change = derivative(lambda t, w=w: model.gradient(w, MU + t))
        assert change @ np.linalg.solve(S, change) <= 2 * rank / MU
        ratios = np.linalg.eigvals(
            np.linalg.solve(S, derivative(lambda t, w=w: model.metric(w, MU + t)))
        )
        assert np.abs(ratios).max() <= (1 + 2 * np.sqrt(rank)) / MU


def test_the_saddle_point_is_on_the_central_path(model):
    E, w = model.algebra, saddle_point(model, MU)
    x, s = model.pair(w)
    assert_allclose(E.product(x, s), MU * E.identity, atol=1e-8)
    assert_allclose(model.B.T @ (model.c - s), 0, atol=1e-8)
    assert model.eta(w, MU) == pytest.approx(model.c @ x + MU * E.barrier(x))
    assert model.theta(w, MU) == pytest.approx(0, abs=1e-9)


def test_what_holds_in_the_neighbourhood(model, rng):
    centre, gamma = saddle_point(model, MU), (2 * KAPPA + np.sqrt(2)) / (KAPPA + np.sqrt(2))
    sigma = 1 - np.log(gamma) / (2 * np.sqrt(model.algebra.rank) + np.log(gamma))
    for h in sample(model, rng, 4):
        w = near(model, centre, h, KAPPA)
        delta, theta = model.delta(w, MU), model.theta(w, MU)
        assert 0 < delta <= model.xi(w, MU)
        assert model.xi(w + model.newton_direction(w, MU), MU) <= (delta / (1 - delta)) ** 2
        assert model.xi(w, sigma * MU) <= 2 * KAPPA
        assert abs(model.eta(w, MU) - model.eta(centre, MU)) <= theta <= KAPPA * MU
        assert np.linalg.norm(model.Phi(*model.pair(w), MU)) <= 2 * KAPPA * np.sqrt(MU / RHO)


def test_theta_is_the_gap_between_the_two_optimisations(model, rng):
    w, k = near(model, saddle_point(model, MU), *sample(model, rng), 0.5), model.B.shape[1]

    def best(part, sign):
        def objective(v):
            moved = w.copy()
            moved[part] = v
            return sign * model.eta(moved, MU), sign * model.gradient(moved, MU)[part]

        return sign * minimize(objective, w[part], jac=True, tol=1e-8).fun

    assert model.theta(w, MU) == pytest.approx(best(slice(k, None), -1) - best(slice(k), 1), 1e-5)


@pytest.mark.parametrize(("q", "s"), [(1.0, -1.0), (-1.0, 1.0)])
def test_theta_is_infinite_outside_the_cone_or_without_a_minimum(q, s):
    model = ReducedLagrangian(pfsnm.Problem([q], [[-1]], [0], [NonnegativeCone(1)]))
    assert model.theta(model.point(np.array([s]), np.ones(1)), MU) == np.inf


def test_the_smoothing_newton_direction_is_that_of_eta(model, rng):
    """Phase one's system in (x, s, λ), by its Schur complement, against Newton's for η_t."""
    (w, first), t, (size, k) = sample(model, rng, 2), 0.4, model.B.shape
    A = np.linalg.svd(model.B)[0][:, k:].T
    (x, s), (x0, s0) = model.pair(w), model.pair(first)
    multiplier, multiplier0 = rng.standard_normal((2, size - k))
    r1 = -(A.T @ multiplier + s - model.c) + t * (A.T @ multiplier0 + s0 - model.c)
    r2 = model.z(x, s, MU) - x - t * (model.z(x0, s0, MU) - x0)
    W_inverse = np.linalg.inv(model.W(x, s, MU))
    W_inverse_H = W_inverse + np.eye(size)
    rhs = A @ W_inverse @ r1 - RHO * A @ W_inverse_H @ r2
    ds = r1 - A.T @ np.linalg.solve(A @ W_inverse @ A.T, rhs)
    dx = W_inverse_H @ r2 - W_inverse @ ds / RHO
    gradient = model.gradient(w, MU) - t * model.gradient(first, MU)
    expected = -np.linalg.solve(model.hessian(w, MU), gradient)
    assert_allclose(np.append(model.B.T @ dx, ds), expected, atol=1e-7)
    assert_allclose(A @ dx, 0, atol=1e-7)


def schur_complement(cone, rng):
    """A, z_ρ and (μ/ρ) A W⁻¹ A*, for an operator A and a z_ρ in the cone's usual coordinates."""
    size = cone.size
    model = ReducedLagrangian(pfsnm.Problem(np.ones(size), -np.eye(size), [0] * size, [cone]), RHO)
    A, (x, s) = rng.standard_normal((3, size)), rng.standard_normal((2, size))
    scale = model.algebra.scale
    schur = A / scale @ np.linalg.solve(model.W(x, s, MU), (A / scale).T)
    return A, model.z(x, s, MU) / scale, MU / RHO * schur


def test_the_closed_forms_on_the_orthant_and_psd_cone(rng):
    A, z, schur = schur_complement(NonnegativeCone(5), rng)
    assert_allclose(schur, A * z**2 @ A.T)
    A, z, schur = schur_complement(PSDCone(3), rng)
    assert_allclose(schur, A @ np.transpose([svec(smat(z) @ smat(a) @ smat(z)) for a in A]))


def test_the_closed_form_on_the_second_order_cone_needs_its_rank_one_terms_halved(rng):
    A, z, schur = schur_complement(SecondOrderCone(5), rng)
    det, adjoint = z[0] ** 2 - z[1:] @ z[1:], A.T / 2
    rank_one = np.outer(A @ z, A @ z) - det * np.outer(A[:, 0], A[:, 0])
    assert_allclose(schur, det * A @ adjoint + rank_one)
    assert not np.allclose(schur, det * A @ adjoint + 2 * rank_one, rtol=0.01)


def test_the_algebra_skips_zero_and_empty_cones():
    E = JordanAlgebra([NonnegativeCone(1), ZeroCone(2), PSDCone(0), SecondOrderCone(2)])
    assert (E.rows.tolist(), E.rank) == ([0, 3, 4], 3)


def test_what_has_no_standard_form_is_refused():
    cones = [NonnegativeCone(1)]
    for problem, reason in (
        (planted(0, "lp", quadratic=True).problem, "linear objective"),
        (pfsnm.Problem([1], [[1]], [np.inf], cones), "finite b"),
        (pfsnm.Problem([1], [[1]], [1], [ZeroCone(1)]), "at least one cone"),
        (pfsnm.Problem([1, 1], [[1, 0]], [1], cones), "free line"),
        (pfsnm.Problem([1], [[1], [1], [1]], [1, 2, 3], [ZeroCone(2), *cones]), "no solution"),
    ):
        with pytest.raises(pfsnm.InputError, match=reason):
            ReducedLagrangian(problem)


def test_rho_and_mu_must_be_positive(model):
    with pytest.raises(pfsnm.InputError, match="rho"):
        ReducedLagrangian(planted(0, "lp").problem, rho=0)
    with pytest.raises(pfsnm.InputError, match="mu"):
        model.xi(np.zeros(sum(model.B.shape)), -1.0)
