"""Models that need more than double precision, a face of a cone, or a cone in other units."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import pfsnm
from pfsnm import NonnegativeCone, Problem, PSDCone, SecondOrderCone, ZeroCone

cp = pytest.importorskip("cvxpy")
PFSNM = pytest.importorskip("pfsnm.cvxpy").PFSNM
GENERATORS = runpy.run_path(str(Path(__file__).parents[2] / "asv_benchmarks" / "generators.py"))


def generated(family, *arguments):
    it = GENERATORS[family](*arguments)
    return Problem(it.q, it.A, it.b, it.cones(ZeroCone, NonnegativeCone, SecondOrderCone, PSDCone))


def assert_optimal(problem, result):
    A, q, b = problem.A, problem.q, problem.b
    assert result.status == "optimal"
    assert abs(A @ result.x + result.s - b).max() < 1e-6 * (1 + abs(b).max())
    assert abs(A.T @ result.y + q).max() < 1e-6 * (1 + abs(q).max())
    assert q @ result.x == pytest.approx(-b @ result.y, rel=1e-6)


@pytest.mark.parametrize("backend", ["ldl", "cholmod"])
@pytest.mark.parametrize("seed", range(3))
def test_power_flow_is_solved_in_one_run_by_raising_the_accuracy(seed, backend):
    if backend == "cholmod":
        pytest.importorskip("sksparse")
    problem = generated("power_flow", 1500, seed)
    result = pfsnm.solve(problem, backend=backend)
    assert_optimal(problem, result)
    assert not result.recoveries
    assert 10 < result.statistics["accuracy_raised_at"] <= result.iterations < 60
    if backend == "ldl":
        assert result.statistics["raised_arithmetic"] == "double-double"


@pytest.mark.parametrize("family", ["staircase", "small_cones", "large_cone"])
def test_an_easy_problem_never_pays_for_accuracy(family):
    result = pfsnm.solve(generated(family, 600))
    assert result.status == "optimal" and "accuracy_raised_at" not in result.statistics


def test_each_solve_begins_in_double_precision():
    solver = pfsnm.Solver(generated("power_flow", 1500))
    first, second = solver.solve(), solver.solve(warm_start=None)
    assert first.statistics["accuracy_raised_at"] == second.statistics["accuracy_raised_at"]
    np.testing.assert_allclose(first.x, second.x, atol=1e-9)


def test_a_run_that_is_cut_short_gives_the_best_answer_seen():
    problem = generated("power_flow", 60)
    whole = pfsnm.solve(problem)
    result = pfsnm.solve(problem, max_iterations=whole.iterations - 1)
    assert result.status == "optimal_inaccurate"
    assert result.objective == pytest.approx(whole.objective, rel=1e-6)


def test_a_hopeless_run_ends_early_and_says_what_to_try():
    result = pfsnm.solve(generated("power_flow", 60), tolerance=1e-30)
    assert result.status == "numerical_error" and result.iterations < 250
    assert "tolerance" in result.message


def solved(objective, constraints):
    """The optimum, which must come from one run."""
    problem = cp.Problem(objective, constraints)
    problem.solve(solver=PFSNM())
    result = problem.solver_stats.extra_stats
    assert problem.status == "optimal" and not result.recoveries
    return problem.value


@pytest.mark.parametrize("approx", [True, False])
@pytest.mark.parametrize("n", [2, 3])
def test_a_geometric_mean_with_a_zero_bound(n, approx):
    x = cp.Variable(n)
    mean = cp.geo_mean(x, approx=approx)
    assert solved(cp.Maximize(mean), [x[0] <= 0, cp.sum(x) <= 1]) == pytest.approx(0, abs=1e-7)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("n", [4, 5, 8, 11])
def test_a_tower_of_flat_cones_gives_its_optimum_though_no_multiplier_fits_in_doubles(n):
    x, gain = cp.Variable(n), np.linspace(0.3, 0.9, n)
    problem = cp.Problem(cp.Maximize(cp.geo_mean(x) + gain @ x), [x[0] <= 0, cp.sum(x) <= 1])
    with np.errstate(invalid="ignore"):  # CVXPY takes the mean of entries that may be -1e-12
        problem.solve(solver=PFSNM())
    np.testing.assert_allclose(x.value, np.eye(n)[-1], atol=1e-6)


def test_a_matrix_with_a_zero_on_its_diagonal():
    X = cp.Variable((3, 3), PSD=True)
    assert solved(cp.Minimize(2 * X[0, 1]), [X[0, 0] == 0]) == pytest.approx(0, abs=1e-7)
    value = solved(cp.Minimize(X[0, 1] + X[1, 2] + cp.trace(X)), [X[0, 0] == 0, X[1, 1] >= 1])
    assert value == pytest.approx(0.75, abs=1e-7)


def test_a_ball_of_no_radius():
    x, t = cp.Variable(3), cp.Variable()
    for constraints in ([cp.norm(x - 1) <= t, t == 0], [cp.sum_squares(x - 1) <= 0]):
        assert solved(cp.Minimize(cp.sum(x)), constraints) == pytest.approx(3, abs=1e-7)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [cp.sum_squares(x - 1) <= 0, x[0] >= 2])
    problem.solve(solver=PFSNM())
    assert problem.status == "infeasible"


def test_the_multiplier_of_a_flat_cone_lies_in_the_dual_cone():
    """Minimise x₁ + x₂ with t = 0 and ‖x - 1‖ ≤ t."""
    A = np.vstack([[0, 0, 1], -np.eye(3)[[2, 0, 1]]])
    problem = Problem([1, 1, 0], A, [0, 0, -1, -1], [ZeroCone(1), SecondOrderCone(3)])
    assert_optimal(problem, result := pfsnm.solve(problem))
    assert result.y[1] >= np.linalg.norm(result.y[2:]) * (1 - 1e-12)


def test_relative_entropy_to_a_tiny_reference():
    x = cp.Variable(2)
    entropy = cp.sum(cp.rel_entr(x, np.array([1, 1e-45])))
    problem = cp.Problem(cp.Minimize(entropy), [cp.sum(x) == 1, x[1] >= 0.1])
    problem.solve(solver=PFSNM())
    assert problem.value == pytest.approx(0.9 * np.log(0.9) + 0.1 * np.log(1e44), rel=1e-6)


def test_power_cones_whose_constants_are_far_apart():
    """Arbitrage against markets that keep the product of their two reserves."""
    reserves = np.array([np.linspace(20, 90, 8), np.linspace(1e9, 3e9, 8)])
    prices, trade = np.array([4e7, 1.0]), cp.Variable((2, 8))
    after, kept = reserves + trade, np.sqrt(reserves.prod(axis=0))
    value = solved(cp.Maximize(-cp.sum(prices @ trade)), [cp.PowCone3D(*after, kept, 0.5)])
    assert value == pytest.approx(sum(prices @ reserves - 2 * np.sqrt(4e7) * kept), rel=1e-6)
