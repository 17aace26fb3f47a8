import pickle
import signal
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as helpers
from numpy.testing import assert_allclose

import pfsnm
from pfsnm.cvxpy import PFSNM

# Left out: integers, lp_7 (SDPA in multiple precision), and the two
# *_bound_attr tests, which inspect the data that CVXPY makes for solvers with bounds of their own.
STANDARD = {
    "LPs": "lp_0 lp_1 lp_2 lp_3 lp_4 lp_5 lp_6",
    "QPs": "qp_0 qp_parameter_update",
    "SOCPs": "socp_0 socp_1 socp_2 socp_3ax0 socp_3ax1 socp_4 socp_bounds_attr",
    "SDPs": "sdp_1min sdp_1max sdp_2 sdp_batched",
    "InfeasibleProblems": "lp_ineq_constraints lp_eq_constraints soc psd_cone power_cone_3d "
    "power_cone_nd exp_cone soc_exp_mixed",
    "ECPs": "expcone_1",
    "MixedCPs": "exp_soc_1 sdp_pcp_1",
    "PCPs": "pcp_1 pcp_2 pcp_3",
}


@pytest.mark.parametrize(
    ("group", "name"), [(group, name) for group in STANDARD for name in STANDARD[group].split()]
)
def test_cvxpys_own_tests(group, name):
    getattr(getattr(helpers, f"StandardTest{group}"), f"test_{name}")(solver=PFSNM())


@pytest.mark.parametrize("name", ["lp_bound_attr", "qp_bound_attr"])
def test_cvxpys_problems_with_bounds(name):
    case = getattr(helpers, name)()
    case.solve(PFSNM())
    case.verify_objective(4)
    case.verify_primal_values(4)


def regression():
    rng = np.random.default_rng(0)
    x, d = cp.Variable(12), cp.Parameter(20, value=rng.standard_normal(20))
    M = cp.Parameter((20, 12), value=rng.standard_normal((20, 12)))
    weight = cp.Parameter(nonneg=True, value=0.5)
    objective = cp.sum_squares(M @ x - d) + weight * cp.sum_squares(x) + 7
    return cp.Problem(cp.Minimize(objective), [x >= 0]), M, d, weight


def least_squares(M, d, weight):
    from scipy.optimize import nnls

    stacked = np.vstack([M.value, np.sqrt(weight.value) * np.eye(12)])
    return nnls(stacked, np.append(d.value, np.zeros(12)))[1] ** 2 + 7


def test_a_warm_start_updates_one_solver(monkeypatch):
    updated, update = [], pfsnm.Solver.update

    def spy(self, **arrays):
        updated.append(self)
        update(self, **arrays)

    monkeypatch.setattr(pfsnm.Solver, "update", spy)
    problem, *parameters = regression()
    problem.solve(solver=PFSNM())
    cold = problem.solver_stats.num_iters
    for parameter in parameters:  # A, b and P in turn
        parameter.value = parameter.value * 1.001
        problem.solve(solver=PFSNM(), warm_start=True)
        assert problem.solution.opt_val == pytest.approx(least_squares(*parameters))
        assert problem.solver_stats.num_iters < cold
    assert len(updated) == 3 and len(set(map(id, updated))) == 1
    problem.solve(solver=PFSNM(), warm_start=False)
    assert len(updated) == 3 and problem.solver_stats.num_iters >= cold - 1
    again = pickle.loads(pickle.dumps(problem))
    assert again.solve(solver=PFSNM()) == pytest.approx(problem.value)


def test_options_statistics_and_limits(capsys):
    problem, *parameters = regression()
    data = problem.get_problem_data(PFSNM())[0]
    assert data["P"].nnz and not data["dims"].soc
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=PFSNM(), max_iterations=2)
    assert (problem.status, problem.solver_stats.num_iters) == ("user_limit", 2)
    problem.solve(solver=PFSNM(), tolerance=1e-9, verbose=True)
    assert problem.status == "optimal" and "dual objective" in capsys.readouterr().out
    statistics = problem.solver_stats
    assert statistics.solver_name == "PFSNM" and statistics.solve_time > 0 < statistics.setup_time
    assert statistics.extra_stats.settings["tolerance"] == 1e-9
    problem.solve(solver=PFSNM(smoothing="fb"), use_quad_obj=False)
    assert problem.solver_stats.extra_stats.settings["smoothing"] == "fb"
    assert problem.value == pytest.approx(least_squares(*parameters))
    with pytest.raises(pfsnm.InputError, match="tolerance"):
        problem.solve(solver=PFSNM(), tolerence=1e-6)


def test_no_constraints():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(3 - cp.quad_form(x, np.eye(2)) + 2 * x[0]))
    assert problem.solve(solver=PFSNM()) == pytest.approx(4)
    assert_allclose(x.value, [1, 0], atol=1e-7)


def test_one_solver_through_every_status():
    x, t = cp.Variable(2), cp.Variable()
    cost, least = cp.Parameter(), cp.Parameter()
    constraints = [cp.norm(x) <= 1, x[0] >= least, t >= 0]
    problem = cp.Problem(cp.Minimize(cost * t + x[1]), constraints)
    for cost.value, least.value, status, value in [
        (1, 0.6, "optimal", -0.8),
        (-1e3, 0.6, "unbounded", -np.inf),
        (-1e3, 1.001, "infeasible", np.inf),  # it has a ray, too
        (1, 0.8, "optimal", -0.6),
    ]:
        assert problem.solve(solver=PFSNM()) == pytest.approx(value)
        assert problem.status == status


def test_integers_are_refused():
    x = cp.Variable(integer=True)
    with pytest.raises(cp.SolverError, match="PFSNM"):
        cp.Problem(cp.Minimize(x), [x >= 0.5]).solve(solver=PFSNM())


def test_a_bare_import_reaches_the_module_and_names_what_is_missing():
    script = """
import sys, pfsnm
sys.modules["cvxpy"] = None
try:
    pfsnm.cvxpy
except ImportError as error:
    print(error)
del sys.modules["cvxpy"]
print(pfsnm.cvxpy.PFSNM().name(), hasattr(pfsnm, "absent"))
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120)
    assert "pip install '.[cvxpy]'" in output and output.endswith("PFSNM False\n")


@pytest.mark.parametrize("solver", [PFSNM(), PFSNM(smoothing="fb"), "PFSNM", "pfsnm"])
def test_the_solver_is_found_by_name_as_perspective_needs(solver):
    x, s = cp.Variable(2), cp.Variable(nonneg=True)
    objective = cp.Minimize(cp.perspective(cp.sum_squares(x), s) + s)  # |x|²/s + s ≥ 2|x|
    problem = cp.Problem(objective, [x == [3, 4]])
    assert problem.solve(solver=solver) == pytest.approx(10, abs=1e-6)
    assert problem.solver_stats.solver_name == "PFSNM" and "PFSNM" in cp.installed_solvers()


def test_the_perspective_of_a_semidefinite_atom():
    X, s = cp.Variable((2, 2)), cp.Variable(nonneg=True)
    objective = cp.Minimize(cp.perspective(cp.lambda_max(X) + 1, s))
    problem = cp.Problem(objective, [np.array([[2, 1], [1, 2]]) == X, s == 2])
    assert problem.solve(solver=PFSNM()) == pytest.approx(5, abs=1e-6)


def test_an_indefinite_objective_is_a_solver_error_and_a_wrong_setting_is_not():
    x, P = cp.Variable(2), cp.psd_wrap(np.diag([1.0, -1.0]))
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, P)), [cp.abs(x) <= 1])
    with pytest.raises(cp.SolverError, match="indefinite") as caught:
        problem.solve(solver=PFSNM())
    assert isinstance(caught.value, pfsnm.InputError)
    with pytest.raises(pfsnm.InputError, match="tolerance") as caught:
        problem.solve(solver=PFSNM(tolerance=-1))
    assert not isinstance(caught.value, cp.SolverError)


def test_cvxpys_own_options_in_the_constructor():
    problem, *parameters = regression()
    data = problem.get_problem_data(PFSNM(use_quad_obj=False))[0]
    assert data.get("P") is None and data["dims"].soc
    value = problem.solve(solver=PFSNM(use_quad_obj=False))
    assert value == pytest.approx(least_squares(*parameters))
    counts = {True: [], False: []}
    for warm in (True, True, False, False):
        problem.solve(solver=PFSNM(warm_start=warm))
        counts[warm].append(problem.solver_stats.num_iters)
    assert counts[True][1] < counts[True][0] == counts[False][0] == counts[False][1]
    with pytest.raises(pfsnm.InputError, match="warm_start must be true or false"):
        PFSNM(warm_start="no")


def test_ctrl_c_reaches_the_caller_and_a_callbacks_stop_does_not():
    ctrl_c = PFSNM(callback=lambda record: signal.raise_signal(signal.SIGINT))
    problem = regression()[0]
    with pytest.raises(KeyboardInterrupt):
        problem.solve(solver=ctrl_c)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=PFSNM(callback=lambda record: True))
    assert problem.status == "user_limit"
    x = cp.Variable(nonneg=True)
    ratio = cp.Problem(cp.Maximize(cp.sqrt(x) / (x + 1)))
    with pytest.raises(KeyboardInterrupt):
        ratio.solve(solver=ctrl_c, qcp=True)
    assert ratio.solve(solver=PFSNM(), qcp=True) == pytest.approx(0.5, abs=1e-4)


def test_ctrl_c_while_feasibility_is_decided():
    seen = []

    def in_second_solve(record):
        if seen and record.iteration <= seen[-1]:
            signal.raise_signal(signal.SIGINT)
        seen.append(record.iteration)

    x = cp.Variable(3)
    problem = cp.Problem(cp.Minimize(x[0]), [cp.norm(x[1:]) <= 1 - x[0]])
    assert problem.solve(solver=PFSNM()) == -np.inf
    with pytest.raises(KeyboardInterrupt):
        problem.solve(solver=PFSNM(callback=in_second_solve))


def test_a_geometric_program():
    """The box of most volume for a given area is a cube."""
    h, w, d = (cp.Variable(pos=True) for _ in range(3))
    area = 2 * (h * w + w * d + d * h) <= 24
    problem = cp.Problem(cp.Maximize(h * w * d), [area])
    problem.solve(solver=PFSNM(), gp=True)
    assert_allclose([problem.value, h.value, w.value, d.value], [8, 2, 2, 2], rtol=1e-4)
    assert area.dual_value == pytest.approx(1.5, rel=1e-4)  # volume goes as area to this power


def test_many_power_cones_in_one_constraint():
    """The most of ∏ x^w on a simplex is at x = w."""
    weights = np.array([[0.2, 0.5], [0.3, 0.4], [0.5, 0.1]])
    x, z = cp.Variable((3, 2)), cp.Variable(2)
    cones, budget = cp.PowConeND(x, z, weights), cp.sum(x, axis=0) == 1
    cp.Problem(cp.Maximize(cp.sum(z)), [cones, budget]).solve(solver=PFSNM())
    assert_allclose(x.value, weights, atol=1e-4)
    assert_allclose(budget.dual_value, np.prod(weights**weights, axis=0), atol=1e-6)
    assert_allclose(cones.dual_value[0], np.tile(budget.dual_value, (3, 1)), atol=1e-6)
    assert_allclose(cones.dual_value[1], [-1, -1], atol=1e-6)


def test_entropy_and_log_det():
    p, X, S = cp.Variable(4), cp.Variable((2, 2), symmetric=True), np.array([[2, 1], [1, 3]])
    objective = cp.sum(cp.entr(p)) + cp.log_det(X) - cp.trace(S @ X)
    problem = cp.Problem(cp.Maximize(objective), [cp.sum(p) == 1])
    assert problem.solve(solver=PFSNM()) == pytest.approx(np.log(4) - np.log(5) - 2, abs=1e-6)
    assert_allclose(X.value, np.linalg.inv(S), atol=1e-4)


def test_a_model_resumes_from_its_checkpoint(tmp_path):
    def model():
        x = cp.Variable(4)
        return cp.Problem(cp.Maximize(cp.sum(cp.entr(x))), [cp.sum(x) == 1])

    with pytest.warns(UserWarning, match="inaccurate"):
        model().solve(solver=PFSNM(), checkpoint=tmp_path / "state", max_iterations=3)
    problem = model()
    assert problem.solve(solver=PFSNM(checkpoint=tmp_path / "state")) == pytest.approx(np.log(4))
    assert problem.solver_stats.extra_stats.statistics["resumed_at"] == 3
