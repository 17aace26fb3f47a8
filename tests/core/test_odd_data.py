"""Models as people write them: far bounds, prohibitive costs, rounding noise and mixed units."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from planted import random_case, violation

import pfsnm
from pfsnm import InputWarning, NonnegativeCone, Problem, SecondOrderCone, ZeroCone, linprog

I3 = np.eye(3)
CYCLE = [[1, -1, 0], [0, 1, -1], [-1, 0, 1]]
PLAN = [[1, 2, -1], [3, 2, -1]], [12, 18]


def assert_holds(problem, result, tolerance=1e-6):
    """The optimum or the certificate is true of the whole problem, row by row."""
    A, x, s, y = problem.A, result.x, result.s, result.y
    Px = np.zeros_like(x) if problem.P is None else problem.P @ x
    tau = float(result.status.startswith("optimal"))
    for residual, terms in (
        (A @ x + s - tau * problem.b, abs(A) @ abs(x) + abs(s)),
        (Px + tau * problem.q + A.T @ y, abs(A.T) @ abs(y) + abs(Px)),
    ):
        assert (abs(residual) <= tolerance * (1 + terms)).all()
    assert violation(s, problem.cones) <= 1e-9 * (1 + abs(x).max())
    assert violation(y, problem.cones, dual=True) <= 1e-9 * (1 + abs(y).max())
    assert tau or problem.q @ x + problem.b @ y == pytest.approx(-1)


@pytest.mark.parametrize("upper", [1e3, 1e5, 1e8, 1e9, 1e12, 1e15])
def test_far_bounds_do_not_hide_a_contradiction(upper):
    assert linprog([-1, -2, -3], CYCLE, [-1, -1, -1], bounds=(0, upper)).status == 2
    rows = [[3, 1, 0], [-2, -2, -4], [-1, 1, 4]]
    assert linprog([3, 9, 14], rows, [1, -14, 12], bounds=(0, upper)).status == 2


def test_a_huge_x_does_not_loosen_the_stopping_test():
    """The bounds are equations here, which cannot be left out."""
    result = linprog([0, 0, 0], CYCLE, [-1, -1, -1], [[1, 0, 0]], [1e9], bounds=(None, None))
    assert not result.success


@pytest.mark.parametrize("upper", [1e2, 1e4, 1e6, 1e12])
def test_a_tiny_objective_beside_idle_bounds(upper):
    P, cones = 1e-9 * np.array([[2, 1, 0], [1, 4, 1], [0, 1, 8]]), [ZeroCone(1), NonnegativeCone(6)]
    A, b = np.vstack([np.ones(3), -I3, I3]), [1, 0, 0, 0, upper, upper, upper]
    result = pfsnm.solve(Problem(np.zeros(3), A, b, cones, P))
    np.testing.assert_allclose(result.x, np.array([4, 1, 1]) / 6, atol=1e-6)


@pytest.mark.parametrize("penalty", [1e-5, 1e-3, 1e3])
def test_tiny_costs_beside_a_penalty(penalty):
    result = linprog([-3e-9, -5e-9, penalty], *PLAN)
    np.testing.assert_allclose(result.x, [3, 4.5, 0], atol=1e-5)
    np.testing.assert_allclose(result.ineqlin.marginals, [-2.25e-9, -0.25e-9], rtol=1e-4)
    assert result.lower.marginals[2] == pytest.approx(penalty - 2.5e-9, rel=1e-4)


def test_tiny_costs_beside_a_penalty_that_has_no_bound():
    rows = [[1, 2, -1, 0], [3, 2, -1, 0], [0, 0, 1, -1], [0, 0, -1, -1]]  # the last is |t|
    bounds = [(0, None)] * 2 + [(None, None)] * 2
    result = linprog([-3e-9, -5e-9, 0, 1e3], rows, [12, 18, 0, 0], bounds=bounds)
    np.testing.assert_allclose(result.x, [3, 4.5, 0, 0], atol=1e-3)


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_a_penalty_does_not_hide_a_ray(unit):
    rows = [[3, 1, -1, -1], [0, -2, -1, -1], [-2, -4, -1, 0]]
    assert linprog(unit * np.array([1, 1, 1e8, -1]), rows, [-2, 4, 2]).status == 3


def test_far_bounds_come_back_when_they_are_needed():
    result = linprog([-1, -1, 1], [[1, 0, -1]], [2], bounds=[(0, 1e15), (0, 1e8), (0, 3)])
    assert result.fun == pytest.approx(-1e8 - 2, rel=1e-8)
    assert result.upper.marginals[1] == pytest.approx(-1)
    assert result.pfsnm.recoveries[-1] == "far bounds or costs restored"


def test_a_prohibitive_cost_is_paid_when_it_must_be():
    result = linprog([1, 1e9], [[-1, -1]], [-5], bounds=[(0, 3), (0, None)])
    np.testing.assert_allclose(result.x, [3, 2], atol=1e-6)


def test_a_prohibitive_variable_rests_at_its_own_bound():
    P = [[1, 1], [1, 2]]
    x = pfsnm.solve_qp(P, [-4, 1e9], G=[[1, 1]], h=[10], lb=[-np.inf, 1.5])
    np.testing.assert_allclose(x, [2.5, 1.5], atol=1e-7)


def test_updates_may_need_a_bound_that_was_idle():
    problem = Problem([1, 1], [[-1, 0], [0, -1], [1, 0]], [-1, -1, 1e9], [NonnegativeCone(3)])
    solver = pfsnm.Solver(problem)
    for q, x in (([1, 1], [1, 1]), ([-1, 1], [1e9, 1]), ([-2, 1], [1e9, 1]), ([1, 2], [1, 1])):
        solver.update(q=q)
        np.testing.assert_allclose(solver.solve().x, x, rtol=1e-6)


@pytest.mark.parametrize("side", [0, 3e-17])
def test_a_row_of_noise_is_ignored(side):
    with pytest.warns(InputWarning, match="rounding noise in A: 1 of its rows, such as row 1"):
        result = linprog([1, 0], A_eq=[[1, 1], [1e-16, 2e-16]], b_eq=[1, side])
    np.testing.assert_allclose(result.x, [0, 1], atol=1e-8)


def test_an_empty_row_with_noise_on_its_right_is_ignored():
    A, cones = [[0], [0], [-1]], [ZeroCone(1), NonnegativeCone(2)]
    problem = Problem([1], A, [2e-17, -1e-17, -1], cones)
    with pytest.warns(InputWarning, match="2 of its rows"):
        result = pfsnm.solve(problem)
    assert result.objective == pytest.approx(1)
    assert_holds(problem, result)


def test_an_entry_of_noise_cannot_carry_a_row():
    """Scaled up, the last variable would meet the second row at 1e17."""
    with pytest.warns(InputWarning, match=r"1 of its entries, such as A\[1, 2\]"):
        result = linprog([1, 1, 0], [[1, 1, 0], [-1, -1, -1e-17]], [1, -2])
    assert result.status == 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [1e-12, 1e-16, 1e-30])
def test_tiny_units_are_not_noise(unit):
    A, b, c = np.array([[1.0, 2], [3, 2]]), np.array([12.0, 18]), np.array([-3.0, -5])
    result = linprog(c, unit * A, unit * b, unit * np.array([[1, -1]]), [0])  # all the rows
    np.testing.assert_allclose(result.x, [3.6, 3.6], rtol=1e-6)
    row = np.array([unit, 1])
    np.testing.assert_allclose(linprog(c, row[:, None] * A, row * b).x, [3, 4.5], rtol=1e-6)
    np.testing.assert_allclose(linprog(c * row, A * row, b).x * row, [3, 4.5], rtol=1e-6)


def test_huge_units():
    A_eq, A_ub = [[1, -1, 0], [0, 1, -1]], [[1, 2, 3]]
    np.testing.assert_allclose(linprog([-1, 0, 0], A_ub, [6e13], A_eq, [0, 0]).x, 1e13, rtol=1e-7)


@pytest.mark.parametrize("k", [1e-4, 1e3, 1e4, 1e5])
def test_a_badly_balanced_rotated_cone(k):
    """The least t with x² ≤ t and x ≥ k, on (1 + t, 1 - t, 2x)."""
    A, cones = [[0, -1], [-1, 0], [1, 0], [0, -2]], [NonnegativeCone(1), SecondOrderCone(3)]
    problem = Problem([1, 0], A, [-k, 1, 1, 0], cones)
    result = pfsnm.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(k * k, 1e-6, 1e-10))
    assert_holds(problem, result)


def test_an_inaccurate_result_says_what_stopped_it():
    problem = random_case(0, decades=0)[0]
    limit = pfsnm.solve(problem).iterations
    results = [pfsnm.solve(problem, max_iterations=limit, tolerance=10.0**-k) for k in range(9, 16)]
    messages = {r.message for r in results if r.status == "optimal_inaccurate"}
    assert messages == {"the iteration limit was reached"}


def with_rows(p, rows, sides, cone):
    return Problem(p.q, sp.vstack([p.A, rows]), np.append(p.b, sides), [*p.cones, cone], p.P)


def boxed(rng, p):
    eye, size = sp.eye_array(p.q.size), 10 ** rng.uniform(8, 14)
    sides = np.full(2 * p.q.size, size)
    return with_rows(p, sp.vstack([eye, -eye]), sides, NonnegativeCone(sides.size))


def noisy(rng, p):
    rows = 10 ** rng.uniform(-18, -15.5) * rng.uniform(-1, 1, (2, p.q.size))
    return with_rows(p, sp.csr_array(rows), np.zeros(2), ZeroCone(2))


def penalised(rng, p):
    column = np.append(-rng.integers(0, 2, p.b.size), -1.0)[:, None]
    A = sp.hstack([sp.vstack([p.A, sp.csr_array((1, p.q.size))]), sp.csr_array(column)])
    P = None if p.P is None else sp.block_diag([p.P, sp.csr_array((1, 1))])
    q = np.append(p.q, 10 ** rng.uniform(8, 14) * max(1, abs(p.q).max()))
    return Problem(q, A, np.append(p.b, 0), [*p.cones, NonnegativeCone(1)], P)


@pytest.mark.parametrize(
    ("disguise", "changes"),
    [(boxed, "dual_infeasible"), (noisy, ""), (penalised, "primal_infeasible")],
)
@pytest.mark.parametrize("decades", [0, 1])
def test_idle_data_change_no_answer(disguise, changes, decades):
    answered = []
    for seed in range(250):
        problem, status, objective = random_case(seed, decades, barriers=seed % 2)
        ordinary = (np.diff(problem.A.tocsr().indptr) > 1).any()  # or noise is the model's unit
        if status == changes or not ordinary:
            continue
        problem = disguise(np.random.default_rng(seed), problem)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            result = pfsnm.solve(problem)
        if result.status.is_answer:
            assert result.status.removesuffix("_inaccurate") == status, seed
            assert objective is None or result.objective == pytest.approx(objective, 1e-5, 1e-5)
            assert_holds(problem, result, 1e-4)
        answered.append(result.status == status)
    assert np.mean(answered) >= 0.99
