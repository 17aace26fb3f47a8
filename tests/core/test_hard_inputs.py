"""Kinds of input on which solvers are known to go wrong."""

import numpy as np
import pytest
import scipy.sparse as sp
from planted import FAMILIES, planted, random_case, violation

import pfsnm
from pfsnm import NonnegativeCone, Problem, PSDCone, SecondOrderCone, ZeroCone

I2 = np.eye(2)
presolving = pytest.mark.parametrize("presolve", [True, False])


def optimum(problem, **settings):
    result = pfsnm.solve(problem, **settings)
    assert result.status == "optimal"
    return result


@presolving
@pytest.mark.parametrize("upper", [1e9, 1e15, 1e20, 1e30, np.inf])
def test_huge_bounds(upper, presolve):
    problem = Problem([1, 1], np.vstack([-I2, I2]), [-1, -1, upper, upper], [NonnegativeCone(4)])
    result = optimum(problem, presolve=presolve)
    assert result.objective == pytest.approx(2, abs=3e-8)
    np.testing.assert_allclose(result.y, [1, 1, 0, 0], atol=1e-7)


@presolving
def test_a_huge_bound_does_not_hide_a_contradiction(presolve):
    A = [[-1, -1, 0], [1, 1, 0], [0, 0, 1], [0, 0, -1]]
    problem = Problem([0, 0, 0], A, [-1, 0, 1e9, 0], [NonnegativeCone(4)])
    assert pfsnm.solve(problem, presolve=presolve).status == "primal_infeasible"


@presolving
def test_stiff_quadratic(presolve):
    problem = Problem([0, 0], -I2, [-1, -1e-3], [NonnegativeCone(2)], np.diag([50, 3e9]))
    assert optimum(problem, presolve=presolve).objective == pytest.approx(1525, rel=1e-7)


@presolving
def test_projection_of_a_far_point(presolve):
    A, cones = np.vstack([np.ones(3), -np.eye(3)]), [ZeroCone(1), NonnegativeCone(3)]
    problem = Problem([-1e6, 0, 0], A, [1, 0, 0, 0], cones, np.eye(3), constant=5e11)
    np.testing.assert_allclose(optimum(problem, presolve=presolve).x, [1, 0, 0], atol=1e-7)


@pytest.mark.parametrize("factor", [1e-8, 1e8])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("quadratic", [False, True])
def test_units_do_not_matter(family, quadratic, factor):
    for seed in range(3):
        p = planted(seed, family, n=4, quadratic=quadratic).problem
        P = p.P + sp.eye_array(4) if quadratic else None
        base = optimum(Problem(p.q, p.A, p.b, p.cones, P))
        result = optimum(
            Problem(factor * p.q, p.A, p.b, p.cones, None if P is None else factor * P)
        )
        assert result.objective / factor == pytest.approx(base.objective, rel=1e-6)
        np.testing.assert_allclose(result.x, base.x, atol=2e-4)
        start = 0
        for cone in p.cones:
            E = np.ones(p.b.size)
            E[start : start + (1 if cone.rank in (0, cone.size) else cone.size)] = factor
            result = optimum(Problem(p.q, sp.diags_array(E) @ p.A, E * p.b, p.cones, P))
            assert result.objective == pytest.approx(base.objective, rel=1e-6)
            np.testing.assert_allclose(result.x, base.x, atol=2e-4)
            start += cone.size


@pytest.mark.parametrize("factor", [1e-300, 1e-160, 1e160, 1e300])
def test_an_extreme_objective_raises_nothing_and_claims_nothing_false(factor):
    case = planted(0, "mixed", quadratic=True)
    p = case.problem
    result = pfsnm.solve(p.replace(q=factor * p.q, P=factor * p.P))
    if result.status != "numerical_error":
        assert result.objective / factor == pytest.approx(case.objective, rel=1e-5)


def test_a_ball_that_barely_misses_a_half_space():
    A, b = np.vstack([[-1, 0], [0, 0], -I2]), np.array([-1.001, 1, 0, 0])
    cones = [NonnegativeCone(1), SecondOrderCone(3)]
    result = pfsnm.solve(Problem([0, 0], A, b, cones))
    assert (result.status, result.objective) == ("primal_infeasible", np.inf)
    assert b @ result.y == pytest.approx(-1)
    assert np.abs(A.T @ result.y).max() <= 1e-8
    assert violation(result.y, cones, dual=True) <= 1e-10


@pytest.mark.parametrize("q", [[0, 0], [1, -2]])
def test_a_ball_of_radius_zero(q):
    problem = Problem(q, np.vstack([[0, 0], -I2]), [0, 0, 0], [SecondOrderCone(3)])
    np.testing.assert_allclose(optimum(problem).x, 0, atol=1e-7)


TINY = [SecondOrderCone(0), SecondOrderCone(1), PSDCone(0), PSDCone(1), ZeroCone(0)]


@presolving
@pytest.mark.parametrize(
    ("arguments", "status", "objective"),
    [
        (([],), "optimal", 0),
        (([0, 0],), "optimal", 0),
        (([1, 0],), "dual_infeasible", -np.inf),
        (([1, -2], None, [], [], I2), "optimal", -2.5),
        (([], np.zeros((1, 0)), [1], [NonnegativeCone(1)]), "optimal", 0),
        (([], np.zeros((1, 0)), [1], [ZeroCone(1)]), "primal_infeasible", np.inf),
        (([0], [[0]], [1], [ZeroCone(1)]), "primal_infeasible", np.inf),
        (([0], [[0]], [0], [ZeroCone(1)]), "optimal", 0),
        (([0], [[0]], [-1], [NonnegativeCone(1)]), "primal_infeasible", np.inf),
        (([1], [[0], [-1]], [0, -3], [NonnegativeCone(2)]), "optimal", 3),
        (([1, 1], [[-1, 0]], [0], [NonnegativeCone(1)]), "dual_infeasible", -np.inf),
        (([1, 1], np.ones((3, 2)), [2, 2, 2], [ZeroCone(3)]), "optimal", 2),
        (([1, 1], np.ones((2, 2)), [2, 3], [ZeroCone(2)]), "primal_infeasible", np.inf),
        (([1, 2], -I2, [-1, -2], TINY), "optimal", 5),
    ],
)
def test_degenerate_shapes(arguments, status, objective, presolve):
    result = pfsnm.solve(Problem(*arguments), presolve=presolve)
    assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-7))
    assert np.isfinite(np.concatenate([result.x, result.s, result.y])).all()


def test_planted_answers_under_bad_scaling():
    """Rows and columns scaled by up to 1e±4: no false claim, and 99.5% solved."""
    solved = 0
    for seed in range(2000):
        problem, status, objective = random_case(seed)
        result = pfsnm.solve(problem)
        if result.status.is_answer:
            assert result.status.removesuffix("_inaccurate") == status, seed
            assert objective is None or result.objective == pytest.approx(objective, 1e-5, 1e-5)
        solved += result.status == status
    assert solved >= 1990


def test_certificates_hold_on_the_users_data():
    for seed in range(3, 300, 5):
        p = random_case(seed, decades=1)[0]
        y = pfsnm.solve(p).y
        assert p.b @ y == pytest.approx(-1)
        assert max(np.abs(p.A.T @ y).max(), violation(y, p.cones, dual=True)) <= 1e-7
        p = random_case(seed + 1, decades=1)[0]
        x = pfsnm.solve(p).x
        assert p.q @ x == pytest.approx(-1)
        assert violation(-(p.A @ x), p.cones) <= 1e-7
        assert p.P is None or np.abs(p.P @ x).max() <= 1e-7
