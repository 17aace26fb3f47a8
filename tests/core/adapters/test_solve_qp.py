import signal

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from numpy.testing import assert_allclose
from planted import planted

import pfsnm


@pytest.mark.parametrize("form", [np.ndarray.tolist, np.asarray, sp.coo_array, sp.csr_matrix])
def test_a_planted_optimum(form):
    case = planted(3, "lp", quadratic=True)
    p, A = case.problem, case.problem.A.toarray()
    x = pfsnm.solve_qp(form(p.P.toarray()), p.q, form(A[4:]), p.b[4:], form(A[:4]), p.b[:4])
    assert_allclose(x, case.x, atol=1e-5)


def test_bounds_against_bounded_least_squares():
    rng = np.random.default_rng(0)
    M, d = rng.standard_normal((9, 5)), 5 * rng.standard_normal(9)
    lb, ub = [-np.inf, 0, -0.1, -np.inf, 0.3], [0.2, np.inf, 0.1, np.inf, 0.4]
    wanted = scipy.optimize.lsq_linear(M, d, (lb, ub), method="bvls").x
    for start in (None, wanted):
        x = pfsnm.solve_qp(M.T @ M, -M.T @ d, lb=lb, ub=ub, solver="osqp", initvals=start)
        assert_allclose(x, wanted, atol=1e-6)


def test_one_row_may_be_a_vector_and_a_bound_a_number():
    x = pfsnm.solve_qp(np.eye(3), [-2, 0, 0], A=np.ones(3), b=1, lb=0)
    assert_allclose(x, [1, 0, 0], atol=1e-6)


def test_no_optimum_is_none():
    assert pfsnm.solve_qp(np.eye(2), [0, 0], G=[1, 1], h=-1, lb=[0, 0]) is None
    assert pfsnm.solve_qp(np.diag([1, 0]), [0, 1]) is None
    p = planted(3, "lp", quadratic=True).problem
    assert pfsnm.solve_qp(p.P, p.q, p.A, p.b, max_iterations=1) is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"G": [[1, 1]]}, "h has 0"), ({"h": [1]}, "G is missing"), ({"lb": [0]}, "lb has 1")],
)
def test_errors_use_the_callers_names(change, cause):
    with pytest.raises(pfsnm.InputError, match=cause):
        pfsnm.solve_qp(np.eye(2), [1, 1], **change)


SIMPLEX = {"P": np.eye(3), "q": [-1, -0.6, 0.5], "A": np.ones(3), "b": 1, "lb": 0}


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"eps_abs": 1e-9, "polish_refine_iter": 3}, "options 'eps_abs', 'polish_refine_iter'$"),
        ({"tolerence": 1e-3}, r"'tolerence' \(did you mean 'tolerance'\?\)"),
        ({"max_iter": 1}, "did you mean 'max_iterations'"),
        ({"warm_start": True, "scale": 0.1}, "'warm_start', 'scale'$"),
        ({"backend": "sparse", "presolve": "on"}, "'backend', 'presolve'$"),
        ({"mosek": {"log": 0}}, "'mosek'$"),
    ],
)
def test_another_solvers_options_are_ignored_with_a_warning(options, warning):
    with pytest.warns(pfsnm.InputWarning, match=warning) as caught:
        x = pfsnm.solve_qp(**SIMPLEX, solver="osqp", **options)
    assert_allclose(x, [0.7, 0.3, 0], atol=1e-6)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "setting", [{"tolerance": -1}, {"backend": "ldll"}, {"pcg.fil": 1}, {"pcg": {"fil": 1}}]
)
def test_a_wrong_value_of_pfsnms_own_is_still_an_error(setting):
    with pytest.raises(pfsnm.InputError):
        pfsnm.solve_qp(**SIMPLEX, **setting)


def test_ctrl_c_reaches_the_caller_and_a_callbacks_stop_does_not():
    with pytest.raises(KeyboardInterrupt):
        pfsnm.solve_qp(**SIMPLEX, callback=lambda record: signal.raise_signal(signal.SIGINT))
    assert pfsnm.solve_qp(**SIMPLEX, callback=lambda record: True) is None
