"""Polishing: exact bounds and complementarity, more digits, and never a worse answer."""

import cvxpy as cp
import numpy as np
import pytest
from planted import assert_solves, planted, planted_standard, random_case, rescaled, violation
from registries import names

import pfsnm
from pfsnm import (
    ExponentialCone,
    NonnegativeCone,
    PowerCone,
    Problem,
    PSDCone,
    SecondOrderCone,
    ZeroCone,
)
from pfsnm.semismooth.newton import OptimalFace

CURVED = {
    "socp": [NonnegativeCone(4), *[SecondOrderCone(5)] * 8, SecondOrderCone(30)],
    "sdp": [PSDCone(8), PSDCone(4), PSDCone(6)],
    "mixed": [PSDCone(6), *[ExponentialCone()] * 4, PowerCone(0.5), SecondOrderCone(6)] * 2,
}


def errors(result):
    return max(result.primal_residual, result.dual_residual, result.gap)


def assert_exact(problem, result):
    """On an LP or QP: complementarity and the active bounds hold to the last bit."""
    A, b, (x, s, y) = problem.A.toarray(), problem.b, (result.x, result.s, result.y)
    assert result.polished and errors(result) < 1e-11
    assert not ((s != 0) & (y != 0)).any()
    for i in np.flatnonzero(((A != 0).sum(axis=1) == 1) & (s == 0)):
        (j,) = np.flatnonzero(A[i])
        assert x[j] == pytest.approx(b[i] / A[i, j], rel=1e-15, abs=0)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("degenerate", [False, True])
def test_linear_and_quadratic_programs(degenerate, presolve):
    for seed in range(10):
        lp = planted_standard(seed, [NonnegativeCone(30)], equalities=10, degenerate=degenerate)
        for case in (lp, planted(seed, "lp", quadratic=True, degenerate=degenerate)):
            result = pfsnm.solve(case.problem, polish=True, presolve=presolve)
            assert_solves(case, result, 1e-11)
            assert_exact(case.problem, result)


@pytest.mark.parametrize("family", CURVED)
def test_x_gains_its_digits_on_curved_cones(family):
    cones = CURVED[family]
    for seed in range(5):
        for case in planted(seed, cones, n=15), planted_standard(seed, cones, equalities=60):
            result = pfsnm.solve(case.problem, polish=True)
            assert_solves(case, result, 1e-11)
            assert result.polished and abs(result.x - case.x).max() < 1e-9


def test_a_degenerate_qp():
    """x = 0 has a zero multiplier, so the tolerance leaves it at about its own square root."""
    problem = Problem([-1, -1], -np.eye(2), [0, 0], [NonnegativeCone(2)], [[2, 1], [1, 1]])
    assert pfsnm.solve(problem).x[0] > 1e-7
    assert pfsnm.solve(problem, polish=True).x == pytest.approx([0, 1], abs=1e-14)


@pytest.mark.parametrize("backend", names("backend"))
def test_every_backend(backend):
    case = planted(0, "lp", quadratic=True)
    assert_exact(case.problem, pfsnm.solve(case.problem, polish=True, backend=backend))
    case = planted(0, CURVED["sdp"], n=15)
    assert abs(pfsnm.solve(case.problem, polish=True, backend=backend).x - case.x).max() < 1e-9


@pytest.mark.parametrize(
    "settings",
    [{"smoothing": "fb"}, {"step": "weighted"}, {"scale": False}, {"tolerance": 1e-4}],
    ids=str,
)
def test_other_settings(settings):
    problem = rescaled(np.random.default_rng(0), planted(1, "lp", quadratic=True).problem, 1)
    assert_exact(problem, pfsnm.solve(problem, polish=True, **settings))


def test_short_steps():
    problem = Problem(
        [1, 2], [[1, 1], [-1, 0], [0, -1]], [1, 0, 0], [ZeroCone(1), NonnegativeCone(2)]
    )
    solver = pfsnm.Solver(problem, polish=True, step="short")
    assert_exact(problem, solver.solve())
    assert solver.forward(b=[1, 0, 0]).x == pytest.approx([1, 0])


@pytest.mark.filterwarnings("ignore::pfsnm.InputWarning")
def test_untidy_data_and_updates():
    """Far and infinite bounds, a prohibitive cost and a row of noise, in no particular order."""
    A = [[1, 2, -1], [3, 1, 0], [1e-17, 2e-17, 0], *np.eye(3), *-np.eye(3)]
    b = [4, 7, 0, 1e10, np.inf, 1e10, 0, 0, 0]
    problem = Problem([-1, -1, 1e10], A, b, [NonnegativeCone(2), ZeroCone(1), NonnegativeCone(6)])
    solver = pfsnm.Solver(problem, polish=True)
    for q, x in (
        ([-1, -1, 1e10], [2, 1, 0]),
        ([-1, 1, 1e10], [7 / 3, 0, 0]),
        ([1, 1, -1], [0, 0, 1e10]),
    ):
        solver.update(q=q)
        result = solver.solve()
        assert_exact(problem, result)
        assert result.x == pytest.approx(x, rel=1e-14, abs=0)


def test_no_answer_gets_worse():
    kept = optimal = 0
    for seed in range(120):
        problem, _, objective = random_case(seed, decades=2, barriers=seed % 4 == 0)
        plain, result = pfsnm.solve(problem), pfsnm.solve(problem, polish=True)
        optimal, kept = optimal + plain.status.startswith("optimal"), kept + result.polished
        assert not plain.polished
        if result.polished:
            assert result.status == "optimal" and errors(result) <= 1e-8, seed
            assert result.objective == pytest.approx(objective, 1e-7, 1e-7)
            for v, dual in ((result.s, False), (result.y, True)):
                assert violation(v, problem.cones, dual) <= 1e-10 * (1 + abs(v).max()), seed
        else:
            assert result.status == plain.status
            assert (result.x == plain.x).all() and (result.y == plain.y).all()
    assert kept > 0.85 * optimal


def test_the_limits_of_the_solve_hold():
    problem = planted(0, "socp").problem
    plain = pfsnm.solve(problem)
    result = pfsnm.solve(problem, polish=True, max_iterations=plain.iterations)
    assert (result.status, result.iterations) == ("optimal", plain.iterations)
    assert not result.polished and "polishing   not kept" in str(result)
    assert "polishing   kept" in str(pfsnm.solve(problem, polish=True))
    assert "polishing" not in str(plain)


@pytest.mark.parametrize(
    ("error", "status"), [(MemoryError, "optimal"), (KeyboardInterrupt, "interrupted")]
)
def test_the_answer_survives_a_failure(monkeypatch, error, status):
    def fail(*arguments):
        raise error

    problem = planted(0, "socp").problem
    monkeypatch.setattr(OptimalFace, "factor", fail)
    result = pfsnm.solve(problem, polish=True)
    assert result.status == status and not result.polished
    assert (result.x == pfsnm.solve(problem).x).all()


def test_through_the_adapters():
    G, h = np.array([[0.3, 2], [3, 2.1], [1, 1]]), np.array([12.1, 18.7, 50])
    found = pfsnm.linprog([-3, -5], G, h, bounds=[(0.1, 1.7), (0, None)], polish=True)
    assert found.x[0] == 1.7 and found.slack[0] == 0 and (found.slack[1:] > 0).all()
    assert list(found.ineqlin.marginals[1:]) == [0, 0] and not found.lower.marginals.any()
    x = pfsnm.solve_qp(np.eye(3), [-1, -0.6, 0.5], A=np.ones(3), b=1, lb=0.1, polish=True)
    assert x[2] == 0.1 and x == pytest.approx([0.65, 0.25, 0.1], abs=1e-15)
    z = cp.Variable(2)
    rows = [G @ z <= h, z >= 0, z[0] <= 1.7]
    cp.Problem(cp.Maximize([3, 5] @ z), rows).solve(solver=pfsnm.cvxpy.PFSNM(), polish=True)
    assert z.value[0] == 1.7 and list(rows[0].dual_value[1:]) == [0, 0]


@pytest.mark.parametrize("family", ["lp", "sdp"])
def test_after_a_solve_that_factored_nothing(family):
    case = planted(0, family, n=4)
    result = pfsnm.solve(case.problem, step="augmented", polish=True)
    assert result.polished and abs(result.x - case.x).max() < 1e-11
