"""pfsnm's own cones in CVXPY: for its matrix functions, and by `in_cone`."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.constraints.second_order import SOC
from cvxpy.tests import test_complex, test_von_neumann_entr

import pfsnm
from pfsnm.adapters import cvxpy_atoms, cvxpy_cones
from pfsnm.cvxpy import PFSNM, in_cone, pack


@pytest.fixture
def at_any_size(monkeypatch):
    for atom, (rule, _) in cvxpy_atoms.NATIVE.items():
        monkeypatch.setitem(cvxpy_atoms.NATIVE, atom, (rule, 3))


def kinds(problem, solver):
    return {type(cone).__name__ for cone in problem.get_problem_data(solver)[0]["cones"]}


def model(atom, is_complex):
    rng, concave = np.random.default_rng(0), atom in (cp.log_det, cp.von_neumann_entr)
    shape, attribute = (3, 3 if concave else 4), "hermitian" if concave else "complex"
    X = cp.Variable(shape, **({attribute: True} if is_complex else {"symmetric": concave}))
    G = rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if is_complex else 0)
    weight = cp.Parameter(nonneg=True, value=0.7)
    real = cp.real if is_complex else lambda value: value
    rows = [real(cp.sum(X)) == 1, real(X[0, 0]) <= 0.1, cp.norm(cp.vec(X - G, order="F")) <= 20]
    loss = cp.sum_squares(X - G) + weight * (-atom(X) if concave else atom(X))
    return cp.Problem(cp.Minimize(loss), rows), X, weight


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("atom", list(cvxpy_atoms.NATIVE), ids=lambda atom: atom.__name__)
def test_both_routes_agree_in_values_and_duals(atom, is_complex, at_any_size):
    seen = []
    for native in (True, False):
        (problem, X, weight), solver = model(atom, is_complex), PFSNM(native_atoms=native)
        assert ("PSDCone" in kinds(problem, solver)) != native
        for weight.value in (0.7, 0.9):
            problem.solve(solver=solver)
            duals = [row.dual_value for row in problem.constraints]
            seen.append(np.r_[problem.solution.opt_val, X.value.ravel(), duals])
    assert np.allclose(seen[:2], seen[2:], atol=1e-3)
    assert np.allclose(np.array(seen)[:2, 0], np.array(seen)[2:, 0], atol=1e-6)


ITS_OWN = [
    *(
        (test_von_neumann_entr.Test_von_neumann_entr, name)
        for name in dir(test_von_neumann_entr.Test_von_neumann_entr)
        if name.startswith("test_")
    ),
    *((test_complex.TestComplex, name) for name in ("test_log_det", "test_matrix_norms")),
]


@pytest.mark.parametrize("native", [True, False])
@pytest.mark.parametrize(("suite", "name"), ITS_OWN)
def test_the_tests_that_cvxpy_has_of_these_atoms(suite, name, native, at_any_size, monkeypatch):
    solve = cp.Problem.solve
    monkeypatch.setattr(
        cp.Problem, "solve", lambda p, *_, **__: solve(p, PFSNM(native_atoms=native))
    )
    case = suite(name) if hasattr(suite, "assertEqual") else suite()
    getattr(case, name)()


def test_the_size_decides_and_other_solvers_are_unaffected():
    small, large = (cp.Problem(cp.Minimize(cp.normNuc(cp.Variable((n, n))))) for n in (2, 30))
    assert "PSDCone" in kinds(small, PFSNM()) and "NuclearNormCone" in kinds(large, PFSNM())
    assert large.get_problem_data("SCS")[0]["dims"].psd == [60]
    with pytest.raises(pfsnm.InputError, match="PFSNM"):
        small.solve(solver=PFSNM(), native_atoms=False)


def test_a_perspective_keeps_cvxpys_rewriting(at_any_size):
    X, s = cp.Variable((2, 3)), cp.Variable(nonneg=True)
    M = np.array([[3.0, 0, 0], [0, 4, 0]])
    problem = cp.Problem(cp.Minimize(cp.perspective(cp.normNuc(X), s)), [X == M, s == 2])
    assert problem.solve(solver=PFSNM()) == pytest.approx(7, abs=1e-5)


def test_a_cvxpy_that_loses_the_tag_falls_back(at_any_size, monkeypatch):
    monkeypatch.setattr(SOC, "get_data", lambda self: [self.axis, int(self.id)])
    cvxpy_cones.can_stand_in.cache_clear()
    try:
        X = cp.Variable((2, 2), nonneg=True)
        problem = cp.Problem(cp.Minimize(cp.normNuc(X)), [cp.diag(X) == [3, 4]])
        assert problem.solve(solver=PFSNM()) == pytest.approx(7, abs=1e-5)
        assert "PSDCone" in kinds(problem, PFSNM())
    finally:
        cvxpy_cones.can_stand_in.cache_clear()


def volume():
    t, X, S = cp.Variable(), cp.Variable((2, 2), symmetric=True), cp.Parameter((2, 2))
    S.value = np.array([[2.0, 1], [1, 3]])
    bound = in_cone([t, 1, pack(X)], pfsnm.LogDetCone(2))
    return cp.Problem(cp.Maximize(t - cp.trace(S @ X)), [cp.norm(X[0]) <= 9, bound]), X, S


def test_in_cone_gives_the_solution_and_the_dual():
    problem, X, S = volume()
    for factor in (1, 2):
        S.value = factor * S.value
        problem.solve(solver=PFSNM())
        dual = np.r_[-1, -np.linalg.slogdet(S.value)[1] - 2, pfsnm.pack(S.value)]
        assert np.allclose(X.value, np.linalg.inv(S.value), atol=1e-4)
        assert np.allclose(problem.constraints[1].dual_value, dual, atol=1e-3)
        assert problem.constraints[1].violation() < 1e-7
    twin = pickle.loads(pickle.dumps(problem))
    assert twin.solve(solver="PFSNM") == pytest.approx(problem.value, abs=1e-6)


@pytest.mark.parametrize("solver", ["SCS", "CLARABEL", None])
def test_another_solver_refuses_in_cone(solver):
    with pytest.raises(cp.error.SolverError, match="only the solver PFSNM"):
        volume()[0].solve(solver=solver)


def test_a_stand_in_that_reaches_another_solver_is_refused():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(x[0]), [cvxpy_cones.stand_in(x, pfsnm.NonnegativeCone(2))])
    with pytest.raises(ValueError, match="NaN"):
        problem.solve(solver="SCS")


def test_in_cone_names_what_is_wrong():
    x = cp.Variable(3)
    with pytest.raises(pfsnm.InputError, match="takes 5 entries, but the expression has 3"):
        in_cone(x, pfsnm.LogDetCone(2))
    with pytest.raises(pfsnm.UnsupportedError, match="no plugin"):
        in_cone(x, pfsnm.Cone(3))
    with pytest.raises(cp.error.DCPError):
        cp.Problem(cp.Minimize(0), [in_cone(x**2, pfsnm.ExponentialCone())]).solve(solver=PFSNM())
