import signal

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from numpy.testing import assert_allclose

import pfsnm

PARTS = ("ineqlin", "eqlin", "lower", "upper")
SHOP = {"c": [-3, -5, -1], "A_ub": [[1, 0, 0], [0, 2, 1], [3, 2, 2]], "b_ub": [4, 12, 18]}


def random_lp(seed):
    """Generic data, so an optimum and its marginals are unique.  Any status may come."""
    rng = np.random.default_rng(seed)
    n, inequalities, equalities = rng.integers((5, 0, 0), (12, 12, 3))
    kinds = [(0, None), (None, None), (None, 1.5), (-1, 2)]
    bounds = [(0.5, 0.5)] + [kinds[k] for k in rng.integers(0, 4, n - 1)]
    problem = {"c": rng.standard_normal(n), "bounds": bounds}
    for name, rows in (("ub", inequalities), ("eq", equalities)):
        problem[f"A_{name}"] = rng.standard_normal((rows, n))
        problem[f"b_{name}"] = 3 * rng.standard_normal(rows)
    return problem


def assert_agrees(problem):
    ours = pfsnm.linprog(**problem, tolerance=1e-10)
    theirs = scipy.optimize.linprog(**problem, options={"presolve": False})
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    pairs = [(ours[key], theirs[key]) for key in ("x", "fun", "slack", "con")]
    pairs += [(ours[p][key], theirs[p][key]) for p in PARTS for key in ("residual", "marginals")]
    for mine, reference in pairs:
        if reference is None:
            assert mine is None
        else:
            assert_allclose(mine, reference, rtol=1e-5, atol=1e-5)
    return ours.status


def test_agrees_with_scipy_on_random_problems():
    statuses = [assert_agrees(random_lp(seed)) for seed in range(200)]
    assert min(statuses.count(status) for status in (0, 2, 3)) >= 10


@pytest.mark.parametrize(
    "bounds",
    [None, [], (0, 5), [(0, 5)], [[0], [5]], (None, 1), (np.nan, 1), (2, 1), (np.inf, None)],
    ids=str,
)
def test_bounds_as_scipy_reads_them(bounds):
    assert_agrees(SHOP | {"bounds": bounds})


def test_a_bounds_object_and_an_infinite_side():
    result = pfsnm.linprog([-1, 1], [[1, 1]], [np.inf], bounds=scipy.optimize.Bounds(-1, [2, 3]))
    assert_allclose(result.x, [2, -1], atol=1e-7)
    assert (result.slack[0], result.ineqlin.marginals[0]) == (np.inf, 0)


@pytest.mark.parametrize("presolve", [True, False])
def test_a_ray_does_not_make_an_infeasible_problem_unbounded(presolve):
    rows = [[0, 1, 1, -1], [0, -1, 1, 1], [0, 0, -1, 0]]
    problem = {"c": [-1e3, 0, 0, 0], "A_ub": rows, "bounds": (None, None), "presolve": presolve}
    assert pfsnm.linprog(**problem, b_ub=[0, 0, -1e-3]).status == 2
    unbounded = pfsnm.linprog(**problem, b_ub=[0, 0, 1e-3])
    assert unbounded.status == 3 and unbounded.pfsnm.x[0] > 0


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
def test_every_sparse_format(layout):
    for kind in (sp.csr_array, sp.csr_matrix):
        result = pfsnm.linprog(**SHOP | {"A_ub": kind(SHOP["A_ub"]).asformat(layout)})
        assert_allclose(result.x, [2, 6, 0], atol=1e-6)


def test_scipys_order_of_arguments_and_its_options(capsys):
    seen, options = [], {"maxiter": 2, "disp": 1, "presolve": False, "tol": 1e-7, "pivot": 1}
    with pytest.warns(scipy.optimize.OptimizeWarning, match="pivot"):
        result = pfsnm.linprog(*SHOP.values(), None, None, (0, None), "highs", seen.append, options)
    assert (result.status, result.success, result.nit, result.x.size) == (1, False, 2, 3)
    assert result.pfsnm.settings["tolerance"] == 1e-7
    assert [record.nit for record in seen] == [0, 1, 2] and "objective" in capsys.readouterr().out
    assert pfsnm.linprog(**SHOP, x0=[2, 6, 0], integrality=0).fun == pytest.approx(-36)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"c": [1, np.nan, 1]}, r"c\[1\] is NaN"),
        ({"b_ub": [1, 2]}, "A_ub has shape .* b_ub has 2"),
        ({"b_ub": [1, -np.inf, 3]}, r"b_ub\[1\]"),
        ({"b_eq": [1]}, "A_eq is missing"),
        ({"A_eq": [[1, np.inf, 1]], "b_eq": [1]}, r"A_eq\[0, 1\]"),
        ({"bounds": [(0, 1)] * 2}, "bounds has shape"),
        ({"bounds": [(0, 1), (0,), "a"]}, "bounds must be"),
        ({"x0": [1]}, "x0 has 1"),
        ({"integrality": [0, 1, 0]}, "integer"),
        ({"method": "newton"}, "unknown method"),
    ],
)
def test_errors_use_the_callers_names(change, cause):
    with pytest.raises(pfsnm.InputError, match=cause):
        pfsnm.linprog(**SHOP | change)


@pytest.mark.parametrize("presolve", [True, False])
def test_the_callback_gets_scipys_fields(presolve):
    seen, problem = [], SHOP | {"A_eq": [[1, -1, 1e3]], "b_eq": [-4]}
    result = pfsnm.linprog(**problem, callback=seen.append, presolve=presolve)
    for state in seen:
        assert state.fun == pytest.approx(np.dot(SHOP["c"], state.x))
        assert_allclose(state.slack, SHOP["b_ub"] - np.dot(SHOP["A_ub"], state.x), atol=1e-9)
        assert_allclose(state.con, -4 - np.dot(problem["A_eq"], state.x), atol=1e-9)
    assert_allclose(seen[-1].x, result.x, atol=1e-6)
    assert not np.allclose(seen[0].x, result.x)


RAY = {"c": [-1, -1], "A_ub": [[1, -2], [-2, 1]], "b_ub": [-1, 3], "presolve": False}


def test_the_callback_follows_both_solves_of_an_unbounded_problem():
    seen = []
    result = pfsnm.linprog(**RAY, callback=seen.append)
    assert result.status == 3 and seen[-1].nit == result.nit > result.pfsnm.iterations
    assert min(seen[-1].slack) > -1e-6


def test_ctrl_c_reaches_the_caller_from_either_solve():
    for after in (0, pfsnm.linprog(**RAY).pfsnm.iterations):

        def ctrl_c(state, after=after):
            if state.nit > after:
                signal.raise_signal(signal.SIGINT)

        with pytest.raises(KeyboardInterrupt):
            pfsnm.linprog(**RAY, callback=ctrl_c)
    assert pfsnm.linprog(**SHOP, callback=lambda state: True).status == 1
