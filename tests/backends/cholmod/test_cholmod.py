import ctypes
from unittest.mock import Mock

import numpy as np
import pytest
import scipy.sparse as sp
from backend_problems import KINDS, network, with_dense_columns
from pfsnm.backends.cholmod import library, methods
from pfsnm.backends.cholmod.backend import Cholmod
from planted import assert_solves, planted

import pfsnm
from pfsnm.api import Csc, NumericalError
from pfsnm.testing import check_backend

pytestmark = pytest.mark.skipif(bool(Cholmod.missing()), reason=Cholmod.missing())


def solved(case, **options):
    result = pfsnm.solve(case.problem, backend=Cholmod(**options), presolve=False)
    assert_solves(case, result)
    return result.statistics


def lower(matrix):
    L = sp.csc_array(np.tril(matrix))
    return Csc(*L.shape, L.indptr.astype(np.int32), L.indices.astype(np.int32), L.data)


@pytest.mark.parametrize("method", ["auto", "simplicial"])
def test_conforms(method):
    check_backend(Cholmod(method))


@pytest.mark.parametrize("method", ["auto", "simplicial"])
@pytest.mark.parametrize("kind", KINDS)
def test_solves(kind, method):
    solved(KINDS[kind](), method=method)


def test_dense_columns_and_rank_one_terms_stay_out_of_the_cholesky_factor():
    statistics = solved(with_dense_columns(0, dense=3))
    assert (statistics["method"], statistics["border"]) == ("supernodal", 3)
    statistics = solved(KINDS["standard socp"]())
    assert (statistics["method"], statistics["border"]) == ("supernodal", 2)


def test_a_saddle_point_gets_the_simplicial_method():
    case = planted(0, [pfsnm.NonnegativeCone(60)], n=30, quadratic=True)
    assert solved(case)["method"] == "simplicial"


@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize("border", [[], [0], [2, 7, 11]])
def test_the_bordered_factor_against_a_dense_solve(sign, border):
    rng = np.random.default_rng(0)
    root = rng.standard_normal((12, 12)) * (rng.random((12, 12)) < 0.3)
    matrix = sign * (root @ root.T + np.eye(12))
    matrix[np.ix_(border, border)] *= -1
    method = methods.Bordered(lower(matrix), sign, np.isin(np.arange(12), border))
    assert method.factorise(lower(matrix).data)
    rhs = rng.standard_normal((2, 12))
    expected = np.linalg.solve(matrix, rhs.T).T
    method.solve(rhs)
    np.testing.assert_allclose(rhs, expected, atol=1e-12)


def test_a_singular_matrix_is_shifted_and_an_indefinite_one_refused():
    ones, rhs = lower(np.ones((3, 3))), np.ones((1, 3))
    for method in (methods.Simplicial(ones, np.ones(3)), methods.Bordered(ones, 1.0, rhs[0] < 0)):
        assert method.factorise(ones.data)
        assert method.retries > 0
        solution = rhs.copy()
        method.solve(solution)
        assert solution.sum() == pytest.approx(1)
    assert not method.factorise(lower(np.ones((3, 3)) - np.eye(3) / 2).data)


def test_a_breakdown_prints_nothing(capfd):
    matrix, flush = lower(-np.eye(3)), ctypes.CDLL(None).fflush
    assert not Cholmod().is_definite(matrix)
    flush(None)
    assert capfd.readouterr() == ("", "")


def test_ldl_takes_over_when_cholesky_breaks_down(monkeypatch):
    monkeypatch.setattr(methods.Bordered, "_attempt", lambda *_: False)
    assert solved(KINDS["standard lp"]())["method"] == "supernodal, then simplicial"


def test_the_pattern_is_analysed_once(monkeypatch):
    calls = []
    monkeypatch.setattr(
        methods, "analysed", lambda *a, **k: calls.append(a) or library.analysed(*a, **k)
    )
    solved(network(0, 100, 500))
    assert len(calls) == 1


def test_threads_are_limited_and_restored():
    import threadpoolctl

    def counts():
        return [
            p["num_threads"] for p in threadpoolctl.threadpool_info() if p["user_api"] == "blas"
        ]

    threads = library.threads.__wrapped__()
    with threadpoolctl.threadpool_limits(2):
        before = counts()
        with threads.limit(1):
            assert set(counts()) == {1}
        assert counts() == before


@pytest.mark.filterwarnings("error")  # as for indices that the library has to convert
@pytest.mark.parametrize("supernodal", [True, False])
def test_the_factor_has_long_indices(supernodal):
    factor = library.analysed(lower(np.eye(3) + 1), supernodal=supernodal)
    assert factor.factorise(lower(np.eye(3) + 1).data)
    np.testing.assert_allclose(factor.solve(np.ones((1, 3))), 0.25)
    inner = factor._factor
    assert (inner.perm if hasattr(inner, "perm") else inner.P()).dtype == np.int64


@pytest.mark.parametrize("stage", ["_analyse", "_factorise", "_solve"])
def test_no_error_of_the_library_escapes(stage, monkeypatch):
    from sksparse import cholmod

    kind = type(library.analysed(lower(np.eye(2)), supernodal=True))
    for name, ours in [
        (kind._overflow, pfsnm.TooLargeError),
        ("CholmodOutOfMemoryError", pfsnm.TooLargeError),
        ("CholmodError", NumericalError),
    ]:
        monkeypatch.setattr(kind, stage, Mock(side_effect=getattr(cholmod, name)("refused")))
        with pytest.raises(ours, match="CHOLMOD"):
            factor = library.analysed(lower(np.eye(2)), supernodal=True)
            factor.factorise(np.ones(2))
            factor.solve(np.ones((1, 2)))
