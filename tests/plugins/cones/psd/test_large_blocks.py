"""The kernels for large PSD blocks and dense Schur complements, against dense formulas."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from pfsnm.backends.ldl.factor import DenseFactor
from pfsnm.plugins.cones.psd.algebra import Semidefinite
from planted import assert_solves, smat, svec, with_optimum

import pfsnm
from pfsnm import NonnegativeCone, PSDCone, SecondOrderCone, ZeroCone
from pfsnm.api import Constraints, Spectrum

ORDERS = [3, 70, 40]
SPECTRA = {  # the decades of M's eigenvalues, and the share of them that is high
    "benign": (-1, 1, 0.5),
    "few high": (-6, 5, 0.1),
    "many high": (-6, 5, 0.7),
}


def scaling(rng, name):
    """H, and a function that weighs a vector's entries in its frames."""
    low, high, share = SPECTRA[name]
    values = [
        np.sort(10.0 ** np.where(np.arange(n) < share * n, high, low) * rng.uniform(1, 2, n))
        for n in ORDERS
    ]
    frames = [np.linalg.qr(rng.standard_normal((n, n)))[0] for n in ORDERS]
    algebra = Semidefinite([PSDCone(n) for n in ORDERS])
    m, frame = np.concatenate(values), np.concatenate([Q.T.ravel() for Q in frames])

    def weighed(v, weight):
        each = zip(algebra.split(v), values, frames, strict=True)
        return np.concatenate(
            [svec(Q @ (Q.T @ smat(V) @ Q * weight(np.outer(d, d))) @ Q.T) for V, d, Q in each]
        )

    return algebra.scaling(Spectrum(m, frame), Spectrum(1 / m, frame)), weighed, algebra.size


def assert_near(found, expected):
    assert abs(found - expected).max() <= 1e-12 * abs(expected).max()


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("name", SPECTRA)
def test_two_products_that_share_their_work(name, inverse):
    rng = np.random.default_rng(0)
    H, weighed, size = scaling(rng, name)
    weight = np.reciprocal if inverse else np.positive
    v, support = rng.standard_normal(size), np.flatnonzero(rng.random(size) < 0.05).astype(np.int32)
    assert_near(H.apply_inverse(v) if inverse else H.apply(v), weighed(v, weight))
    first, finish = H.apply_twice(v, support, inverse)
    assert_near(first[support], weighed(v, weight)[support])
    v[support] += rng.standard_normal(support.size)
    assert_near(finish(v), weighed(v, weight))


@pytest.mark.parametrize("name", SPECTRA)
def test_the_resolvent(name):
    rng = np.random.default_rng(1)
    H, weighed, size = scaling(rng, name)
    v = rng.standard_normal(size)
    assert abs(H.resolvent().apply(v) - weighed(v, lambda h: 1 / (1 + h))).max() < 1e-8
    unit = np.eye(1, size, size - 1)[0]
    assert H.resolvent().diagonal()[-1] == pytest.approx(weighed(unit, lambda h: 1 / (1 + h))[-1])


@pytest.mark.parametrize("order", [16, 193, 450])
def test_a_dense_quasi_definite_factor(order):
    rng = np.random.default_rng(order)
    signs, root = (
        np.where(np.arange(order) < 0.8 * order, 1.0, -1),
        rng.standard_normal((order,) * 2),
    )
    K = (root @ root.T + order * np.eye(order)) * np.minimum.outer(signs, signs)
    rhs = rng.standard_normal((3, order))
    expected = np.linalg.solve(K, rhs.T).T
    factor = DenseFactor(np.where(np.tri(order, k=-1), np.nan, K), signs, 1e-15, 1e-6)
    factor.solve(rhs)
    assert factor.replaced == 0
    assert_near(rhs, expected)


def dense_case(seed, variable, count):
    """One cone meets nearly all of the unknowns.  Other cones and rows meet a few."""
    rng, size = np.random.default_rng(seed), 60 * 61 // 2
    constraints = sp.eye_array(count, size) + sp.random_array((count, size), density=1e-3, rng=rng)
    if variable:
        A = sp.vstack([constraints, sp.eye_array(3, size), -sp.eye_array(size)])
        return with_optimum(rng, A, [ZeroCone(count), SecondOrderCone(3), PSDCone(60)])
    others = sp.random_array((14, count + 4), density=0.02, rng=rng)
    A = sp.vstack([others, sp.hstack([sp.csc_array((size, 4)), constraints.T])])
    return with_optimum(rng, A, [ZeroCone(2), NonnegativeCone(6), PSDCone(3), PSDCone(60)])


@pytest.mark.parametrize("variable", [False, True])
def test_a_dense_schur_complement_before_and_after_an_update(variable):
    case = dense_case(2, variable, 520)
    solver = pfsnm.Solver(case.problem, step="long")
    assert_solves(case, solver.solve())
    solver.update(A=-case.problem.A, q=-case.problem.q)
    assert_solves(case._replace(problem=solver.problem), solver.solve())


def test_a_dense_schur_complement_takes_eight_bytes_an_entry():
    problem = dense_case(3, False, 1800).problem
    tracemalloc.start()
    pfsnm.solve(problem, step="long", max_iterations=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 8 * 1800**2 < peak < 10 * 1800**2


def test_the_schur_products_of_low_rank_sparse_and_dense_constraints():
    rng, n = np.random.default_rng(4), 60
    vectors = rng.standard_normal((6, n)) * (
        rng.random((6, n)) < [[1], [1], [0.1], [0.1], [0.1], [0.1]]
    )
    matrices = [(-1) ** k * np.outer(v, v) for k, v in enumerate(vectors)]
    matrices += [matrices[0] + matrices[1], matrices[2] + 1e-9 * (matrices[2] != 0), np.eye(n)]
    A = pfsnm.Problem(
        q=np.zeros(9),
        A=np.array([svec(M) for M in matrices]).T,
        b=svec(np.eye(n)),
        cones=[PSDCone(n)],
    )._data.A
    algebra, root = Semidefinite([PSDCone(n)]), rng.standard_normal((n, n))
    M = root @ root.T / n + np.eye(n)
    u = algebra.decompose(svec(M))
    products = algebra.schur(Constraints(A, np.array([0, 9], np.int32), np.array([False])))
    found = products(algebra.scaling(u, Spectrum(1 / u.values, u.frame))).reshape(9, 9)
    expected = np.array([[np.vdot(X, M @ Y @ M) for X in matrices] for Y in matrices])
    sizes = np.sqrt(expected.diagonal())
    assert_near(np.triu(found) / np.outer(sizes, sizes), np.triu(expected) / np.outer(sizes, sizes))
