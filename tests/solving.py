"""Ways to solve a model and check its answer, for the tests of several folders."""

import runpy
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from planted import violation

import pfsnm
from pfsnm import (
    NonnegativeCone,
    Problem,
    PSDCone,
    SecondOrderCone,
    ZeroCone,
)

presolving = pytest.mark.parametrize("presolve", [True, False])


def optimum(problem, **settings):
    result = pfsnm.solve(problem, **settings)
    assert result.status == "optimal"
    return result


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


cp = pytest.importorskip("cvxpy")


def cvxpy_optimum(objective, constraints):
    problem = cp.Problem(objective, constraints)
    problem.solve(solver=pfsnm.cvxpy.PFSNM())
    assert problem.status == "optimal"
    return problem


def by_cvxpy(problem, **settings):
    """The status, which is None if the solver gave up."""
    with suppress(cp.SolverError), warnings.catch_warnings(action="ignore"):
        problem.solve(solver="PFSNM", **settings)
    return problem.status


PFSNM = pytest.importorskip("pfsnm.cvxpy").PFSNM


GENERATORS = runpy.run_path(str(Path(__file__).parents[1] / "asv_benchmarks" / "generators.py"))


def generated(family, *arguments):
    it = GENERATORS[family](*arguments)
    return Problem(it.q, it.A, it.b, it.cones(ZeroCone, NonnegativeCone, SecondOrderCone, PSDCone))


def assert_optimal(problem, result):
    A, q, b = problem.A, problem.q, problem.b
    assert result.status == "optimal"
    assert abs(A @ result.x + result.s - b).max() < 1e-6 * (1 + abs(b).max())
    assert abs(A.T @ result.y + q).max() < 1e-6 * (1 + abs(q).max())
    assert q @ result.x == pytest.approx(-b @ result.y, rel=1e-6)


def solved_at_once(objective, constraints):
    """The optimum, which must come from one run."""
    problem = cp.Problem(objective, constraints)
    problem.solve(solver=PFSNM())
    result = problem.solver_stats.extra_stats
    assert problem.status == "optimal" and not result.recoveries
    return problem.value
