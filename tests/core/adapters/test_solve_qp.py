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
