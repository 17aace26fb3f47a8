"""The augmented Lagrangian strategy, and when the default picks it."""

import numpy as np
import pytest
import scipy.sparse as sp
from planted import FAMILIES, assert_solves, planted, planted_standard, svec
from semidefinite_problems import assert_certificate, many_constraints

import pfsnm
from pfsnm import ExponentialCone, NonnegativeCone, PowerCone, PSDCone, SecondOrderCone
from pfsnm.errors import InputError, TooLargeError, UnsupportedError
from pfsnm.support import limits

EVERY_KIND = [PSDCone(4), ExponentialCone(), SecondOrderCone(4), PowerCone(0.3), NonnegativeCone(3)]


@pytest.fixture(scope="module")
def large():
    return many_constraints(0, 72)


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("cones", FAMILIES)
def test_general_rows(cones, quadratic):
    case = planted(1, cones, quadratic=quadratic)
    assert_solves(case, pfsnm.solve(case.problem, step="augmented"))


def test_every_kind_of_cone_in_both_forms():
    for case in (planted(2, EVERY_KIND), planted_standard(2, EVERY_KIND)):
        assert_solves(case, pfsnm.solve(case.problem, step="augmented"))


@pytest.mark.parametrize("weight", [0, 0.5])
@pytest.mark.parametrize("variable", [False, True])
def test_both_forms_and_a_warm_start(variable, weight):
    case = many_constraints(3, 30, variable, weight)
    solver = pfsnm.Solver(case.problem, step="augmented")
    assert_solves(case, cold := solver.solve())
    assert not cold.statistics  # no backend was prepared
    solver.update(A=2 * case.problem.A, b=2 * case.problem.b)
    warm = solver.solve(warm_start=(cold.x, 2 * cold.s, cold.y / 2))
    assert_solves(case._replace(problem=solver.problem), warm)
    assert warm.iterations < cold.iterations / 2


@pytest.mark.parametrize("variable", [False, True])
@pytest.mark.parametrize("status", ["primal_infeasible", "dual_infeasible"])
def test_a_plain_contradiction_gives_a_certificate(variable, status):
    problem, identity = many_constraints(4, 12, variable).problem, svec(np.eye(12))
    A = sp.csc_array(problem.A)
    if not variable:
        A = A[:, np.flatnonzero(A.T @ identity == 0)] if status == "primal_infeasible" else A
        problem = pfsnm.Problem(q=A.T @ identity, A=A, b=-identity, cones=problem.cones)
    elif status == "primal_infeasible":
        problem = problem.replace(b=problem.b - 100 * np.eye(1, problem.b.size)[0])
    else:
        rows = np.flatnonzero(A @ identity <= 0)
        cones = [pfsnm.ZeroCone(rows.size - identity.size), PSDCone(12)]
        problem = pfsnm.Problem(q=-identity, A=A[rows], b=problem.b[rows], cones=cones)
    assert_certificate(problem, pfsnm.solve(problem, step="augmented"), status)


def test_the_default_picks_it_and_the_settings_repeat_the_solve(large):
    result = pfsnm.solve(large.problem)
    assert_solves(large, result)
    assert (result.settings["step"], result.recoveries) == ("augmented", ())
    assert np.array_equal(pfsnm.solve(large.problem, config=result.settings).x, result.x)


@pytest.mark.parametrize("settings", [{"step": "long"}, {"smoothing": "fb"}, {"backend": "pcg"}])
def test_named_plugins_are_kept(large, settings):
    result = pfsnm.solve(large.problem, max_iterations=0, **settings)
    assert result.settings["step"] == "long"
    assert result.statistics


def test_the_default_falls_back_when_the_budget_is_spent(large):
    solver = pfsnm.Solver(large.problem, **{"augmented.budget": 1e-3})
    assert_solves(large, result := solver.solve())
    assert (result.settings["step"], result.recoveries) == ("long", ("direct method",))
    assert solver.solve().recoveries == ()


def test_the_default_finds_a_certificate_without_the_direct_method(large):
    problem = large.problem.replace(b=large.problem.b - 100 * np.eye(1, large.problem.b.size)[0])
    result = pfsnm.solve(problem)
    assert_certificate(problem, result, "primal_infeasible")
    assert result.settings["step"] == "augmented"


def test_there_may_be_nothing_to_fall_back_to(large, monkeypatch):
    monkeypatch.setattr(limits, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(limits, "_memory_limit", lambda: 1e7)
    assert_solves(large, pfsnm.solve(large.problem))
    result = pfsnm.solve(large.problem, **{"augmented.budget": 1e-3})
    assert result.status == "numerical_error"
    assert "budget, and the Schur complement needs" in result.message
    with pytest.raises(TooLargeError):
        pfsnm.solve(large.problem, step="long")


def test_refusals():
    problem = planted(5, "sdp").problem
    with pytest.raises(UnsupportedError, match="chks"):
        pfsnm.solve(problem, step="augmented", smoothing="fb")
    for option in ("budget", "cg_steps"):
        with pytest.raises(InputError, match=option):
            pfsnm.solve(problem, step="augmented", **{f"augmented.{option}": 0})
