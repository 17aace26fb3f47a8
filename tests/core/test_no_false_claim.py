"""Models with huge optima or distant variables: the right answer, or none."""

import importlib
import warnings
from contextlib import suppress

import numpy as np
import pytest
from offset_models import cvxpy_model, lp_text, pyomo_model, shifted

import pfsnm
from pfsnm import NonnegativeCone, Problem

cp = pytest.importorskip("cvxpy")
pyo = pytest.importorskip("pyomo.environ")
importlib.import_module("pfsnm.adapters.pyomo")
importlib.import_module("pfsnm.cvxpy")


def by_cvxpy(problem, **settings):
    """The status, which is None if the solver gave up."""
    with suppress(cp.SolverError), warnings.catch_warnings(action="ignore"):
        problem.solve(solver="PFSNM", **settings)
    return problem.status


def assert_right_or_silent(problem, optimum):
    if status := by_cvxpy(problem):
        assert status in ("optimal", "optimal_inaccurate", "user_limit")
    if answered := status in ("optimal", "optimal_inaccurate"):
        assert problem.value == pytest.approx(optimum, rel=1e-5, abs=1e-6)
    return answered


@pytest.mark.parametrize("cost", [25, 27, 28, 60])
def test_a_huge_entropy_is_no_ray(cost):
    x = cp.Variable()
    assert assert_right_or_silent(cp.Problem(cp.Maximize(cp.entr(x) + cost * x)), np.exp(cost - 1))


@pytest.mark.parametrize(("power", "total"), [(8, 2000), (4, 2e6)])
def test_a_tower_of_squares_is_not_infeasible(power, total):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.power(x, power))), [cp.sum(x) == total])
    assert_right_or_silent(problem, 2e24)


def test_matrices_with_a_tiny_diagonal_entry_are_no_rays():
    X = cp.Variable((2, 2), PSD=True)
    assert_right_or_silent(cp.Problem(cp.Minimize(2 * X[0, 1]), [X[0, 0] == 0]), 0)
    cost = X[0, 0] + 2 * X[0, 1] + 1e-9 * X[1, 1]
    assert assert_right_or_silent(cp.Problem(cp.Minimize(cost), [X[0, 0] <= 1]), 1 - 1e9)


@pytest.mark.parametrize("decades", [6, 10, 14, 18, 22, 26, 30])
def test_an_optimum_of_any_size(decades):
    rng, x, t = np.random.default_rng(decades), cp.Variable(), cp.Variable()
    size, p = 10.0**decades * rng.uniform(0.3, 1), rng.uniform(2, 5)
    log, X = np.log(size), cp.Variable((2, 2), PSD=True)
    for objective, constraints, optimum in (
        (cp.Maximize(cp.entr(x) + (log + 1) * x), [], size),
        (cp.Minimize(cp.exp(x)), [x >= log], size),
        (cp.Minimize(t), [cp.log(t) >= log], size),
        (cp.Minimize(t), [cp.square(x) <= t, x >= size**0.5], size),
        (cp.Minimize(cp.power(x, p, approx=False)), [x >= size ** (1 / p)], size),
        (cp.Minimize(cp.power(x, 4)), [x >= size**0.25], size),
        (cp.Maximize(2 * size**0.5 * cp.sqrt(x) - x), [], size),
        (cp.Minimize(X[1, 1]), [X[0, 0] == 1, X[0, 1] >= size**0.5], size),
    ):
        assert_right_or_silent(cp.Problem(objective, constraints), optimum)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("links", [6, 12, 20, 30])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_chain_of_inequalities(links, sign, presolve):
    """Each variable is at most, or at least, ten times the next; the last is so against 1."""
    A = sign * (np.eye(links + 1) - 10 * np.eye(links + 1, k=1))
    q, b = -sign * np.eye(links + 1)[0], sign * np.eye(links + 1)[-1]
    result = pfsnm.solve(Problem(q, A, b, [NonnegativeCone(links + 1)]), presolve=presolve)
    if result.status.is_answer:
        assert result.objective == pytest.approx(-sign * 10.0**links, rel=1e-5)
    else:
        assert "nearly exact" in result.message


def test_a_far_bound_stops_a_ray_however_slowly_that_nears_it():
    A, b = [[1, -1e9, 0], [0, 1, 1], [0, 0, -1], [0, -1, 0]], [1, 1e10, 0, 0]
    result = pfsnm.solve(Problem([-1, 0, 0], A, b, [NonnegativeCone(4)]), presolve=False)
    assert result.objective == pytest.approx(-1e19, rel=1e-6)


def test_true_certificates_on_the_edges_of_cones():
    x, t, X = cp.Variable(), cp.Variable(), cp.Variable((2, 2), PSD=True)
    for objective, constraints, status in (
        (cp.Maximize(t), [cp.square(x) <= t], "unbounded"),
        (cp.Maximize(t - x), [cp.exp(x) <= t], "unbounded"),
        (cp.Minimize(x), [cp.exp(x) <= 1], "unbounded"),
        (cp.Maximize(X[1, 1] + X[0, 1]), [X[0, 0] <= 1], "unbounded"),
        (cp.Maximize(t), [cp.power(x, 2.5, approx=False) <= t], "unbounded"),
        (cp.Minimize(x), [cp.square(x) <= t, t <= -1], "infeasible"),
        (cp.Minimize(x), [cp.square(x) <= 1e8, x >= 2e4], "infeasible"),
        (cp.Minimize(x), [cp.exp(x) <= t, t <= -1], "infeasible"),
        (cp.Minimize(x), [cp.exp(x) <= 1e6, x >= 15], "infeasible"),
        (cp.Minimize(X[1, 1]), [X[0, 0] <= -1], "infeasible"),
    ):
        assert by_cvxpy(cp.Problem(objective, constraints)) == status, constraints


def through_a_file(model, folder):
    (folder / "a.lp").write_text(lp_text(model))
    result = pfsnm.solve(pfsnm.read(folder / "a.lp"))
    return result.status.removeprefix("primal_"), result.x


def through_pyomo(model, _):
    built = pyomo_model(pyo, model)
    condition = pyo.SolverFactory("pfsnm").solve(built).solver.termination_condition
    return str(condition), np.array([v.value for v in built.x.values()])


def through_cvxpy(model, _):
    problem, x = cvxpy_model(cp, model)
    return by_cvxpy(problem), x.value


@pytest.mark.parametrize("way", [through_a_file, through_pyomo, through_cvxpy])
def test_variables_far_from_the_origin(way, tmp_path):
    answered = 0
    for seed in range(60):
        model = shifted(seed)
        status, x = way(model, tmp_path)
        # A file's terms are multiplied out, and so rounded.
        allowed = 1e-4 + (way is through_a_file) * 1e-15 * model.shift @ model.shift
        assert status != "unbounded"
        if status == "infeasible":
            assert model.objective is None, seed
        elif status in ("optimal", "optimal_inaccurate"):
            assert model.violation(x) <= allowed, seed
            assert model.value(x) == pytest.approx(model.objective, abs=allowed, rel=1e-5), seed
        answered += status in ("optimal", "infeasible")
    assert answered >= 56


def test_bisection_gets_points_inside_the_feasible_set():
    x, y = cp.Variable(), cp.Variable()
    objective = cp.Maximize(cp.minimum(cp.ceil(x), cp.ceil(y)))
    for more in ([], [x <= y], [x + y <= 40], [x - 2 * y <= 1, y <= 30]):
        problem = cp.Problem(objective, [x >= 11.9, x <= 15.8, y >= 17.4, *more])
        assert (by_cvxpy(problem, qcp=True), problem.value) == ("optimal", 16)


@pytest.mark.parametrize("seed", range(30))
def test_without_costs_no_inequality_is_tight(seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-1, 3, (6, 8)) * (rng.random((6, 8)) < 0.3)
    A = np.vstack([A, np.eye(8)[rng.random(8) < 0.5], -np.eye(8)[rng.random(8) < 0.7]])
    b = A @ rng.integers(-5, 6, 8) + 1
    result = pfsnm.solve(Problem(np.zeros(8), A, b, [NonnegativeCone(b.size)]))
    assert (b - A @ result.x).min() > 1e-3
