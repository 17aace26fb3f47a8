import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from pfsnm.backends.ldl.analysis import analyse
from pfsnm.backends.ldl.factor import ExtendedFactor, Factor, use_tiles_throughout
from sparse_patterns import PATTERNS, band, full, grid, lower_of, quasi_definite, random_pattern

from pfsnm.errors import TooLargeError
from pfsnm.sparse import Csc
from pfsnm.support import limits
from pfsnm.support.pool import offering
from pfsnm.support.threads import blas_threads


def assert_solves(factor, matrix, shape):
    expected = np.random.default_rng(1).standard_normal(shape)
    rhs = np.ascontiguousarray((matrix @ expected.T).T)
    factor.solve(rhs)
    np.testing.assert_allclose(rhs, expected, atol=1e-10)


@pytest.mark.parametrize("ordering", ["amd", "dissection"])
@pytest.mark.parametrize("name", PATTERNS)
def test_recovers_planted_solutions(name, ordering):
    matrix, signs = quasi_definite(PATTERNS[name])
    lower, size = lower_of(matrix), len(signs)
    factor = Factor(analyse(lower, ordering), signs)
    factor.factorise(np.full(lower.nnz, np.nan), 1e-13, 1e-7)  # must leave no trace
    assert factor.factorise(lower.data, 1e-13, 1e-7) == 0
    for shape in (size, (1, size), (2, size), (5, size)):
        assert_solves(factor, matrix, shape)


@pytest.mark.parametrize("tiles", [True, False])
@pytest.mark.parametrize("pattern", [grid(22, 22, 22), full(701), random_pattern(3000, 4)])
def test_tiles_and_the_blas_both_form_large_products(pattern, tiles):
    matrix, signs = quasi_definite(pattern)
    factor, usual = Factor(analyse(lower := lower_of(matrix)), signs), use_tiles_throughout(tiles)
    try:
        assert factor.factorise(lower.data, 1e-13, 1e-7) == 0
    finally:
        use_tiles_throughout(usual)
    assert_solves(factor, matrix, len(signs))


def test_small_random_patterns_match_a_dense_solve():
    rng = np.random.default_rng(0)
    for seed in range(200):
        size = int(rng.integers(1, 70))
        matrix, signs = quasi_definite(random_pattern(size, rng.exponential(4), seed), seed)
        lower, rhs = lower_of(matrix), rng.standard_normal((3, size))
        expected = np.linalg.solve(matrix.toarray(), rhs.T).T
        factor = Factor(analyse(lower), signs)
        factor.factorise(lower.data, 0, 1)
        factor.solve(rhs)
        np.testing.assert_allclose(rhs, expected, atol=1e-11)


def test_empty_matrix():
    factor = Factor(analyse(Csc.zeros(0, 0)), np.zeros(0))
    assert factor.factorise(np.zeros(0), 0, 1) == 0
    factor.solve(np.zeros((2, 0)))


def solution(lower, signs, threads=1, threshold=0.0, replacement=1.0):
    factor = Factor(analyse(lower), signs, threads)
    replaced = factor.factorise(lower.data, threshold, replacement)
    rhs = np.ones(len(signs))
    factor.solve(rhs)
    return rhs, replaced, factor.threads


def test_bad_pivots_are_replaced_in_proportion_to_their_scale():
    lower = lower_of(sp.diags_array([4.0, -2.0, 0.0, 5.0, -8.0]))
    lower.data[3] = np.nan
    x, replaced, _ = solution(lower, np.array([1.0, 1, -1, 1, -1]), replacement=0.25)
    assert replaced == 3
    np.testing.assert_allclose(1 / x, [4, 0.5, -0.25, 0.25, -8])


@pytest.mark.parametrize("size", [3, 40, 300])
def test_a_zero_pivot_takes_its_scale_from_its_column(size):
    matrix = np.full((size, size), 0.01) - np.eye(size) * size
    matrix[0, 0], matrix[0, 2], matrix[2, 0] = 0, -6, -6
    x, replaced, _ = solution(lower_of(matrix), np.r_[1.0, -np.ones(size - 1)], replacement=0.5)
    matrix[0, 0] = 6  # its update is then no larger than the column
    assert replaced == 1
    np.testing.assert_allclose(matrix @ x, 1)


@pytest.mark.parametrize("size", [8, 150])
def test_dependent_rows_are_counted(size):
    rows = np.random.default_rng(0).standard_normal((size, size - 3))
    _, replaced, _ = solution(lower_of(-rows @ rows.T), -np.ones(size), 1, 1e-9, 1e20)
    assert replaced == 3


@pytest.mark.parametrize("pattern", [grid(22, 22, 22), full(1300), random_pattern(3000, 4)])
def test_threads_replace_the_same_pivots(pattern):
    matrix, signs = quasi_definite(pattern)
    lower = lower_of(matrix)
    signs[::97] *= -1
    with blas_threads(1):
        expected, replaced, _ = solution(lower, signs)
    assert replaced == len(signs[::97])
    for threads in (2, 5):
        x, count, used = solution(lower, signs, threads)
        assert (count, used > 1) == (replaced, True)
        np.testing.assert_allclose(x, expected, atol=1e-9 * abs(expected).max())


def scenarios(count):
    """Many small blocks, each of which meets some of the last few unknowns."""
    blocks = sp.block_diag([random_pattern(30, 2)] * count)
    links = sp.random_array((blocks.shape[0], 12), density=0.02, rng=0)
    return sp.block_array([[blocks, links], [links.T, sp.eye_array(12)]])


@pytest.mark.parametrize(
    "pattern",
    [grid(160, 160), full(1300), scenarios(900), band(40_000, 2), sp.eye_array(40_000)],
    ids=["grid", "full", "scenarios", "chain", "diagonal"],
)
@pytest.mark.parametrize("kind", [Factor, ExtendedFactor])
@pytest.mark.parametrize("threads", [2, 7])
def test_threads_solve_any_shape_of_tree(pattern, kind, threads):
    matrix, signs = quasi_definite(pattern)
    lower, expected = lower_of(matrix), np.random.default_rng(0).standard_normal((3, len(signs)))
    factor = kind(analyse(lower), signs, threads)
    with offering(threads):
        for _ in range(2):
            rhs = np.ascontiguousarray(expected @ matrix)
            assert factor.factorise(lower.data, *((0, 1) if kind is Factor else ())) == 0
            factor.solve(rhs)
            np.testing.assert_allclose(rhs, expected, atol=1e-9)


@pytest.mark.parametrize("pattern", [grid(30, 30), band(40_000, 30)])
def test_small_or_sequential_work_stays_on_one_thread(pattern):
    matrix, signs = quasi_definite(pattern)
    assert Factor(analyse(lower_of(matrix)), signs, threads=4).threads == 1


def test_factors_in_different_threads_share_nothing():
    matrix, signs = quasi_definite(grid(60, 60))
    lower = lower_of(matrix)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: solution(lower, signs)[0], range(8)))
    np.testing.assert_allclose(matrix @ results[0], 1)
    assert all(np.array_equal(x, results[0]) for x in results)


def test_merging_along_a_band_stores_few_zeros():
    analysis = analyse(lower_of(band(5000, 20).T))
    assert Factor(analysis, np.ones(5000)).stored < 2 * analysis.nnz


@pytest.mark.parametrize("pattern", [band(50_000, 3), grid(150, 150), full(1500)])
def test_memory_is_near_its_estimate(pattern):
    matrix, signs = quasi_definite(pattern)
    analysis = analyse(lower_of(matrix))
    tracemalloc.start()
    Factor(analysis, signs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.5 < peak / analysis.bytes < 1.5


def test_a_factor_too_large_for_memory_is_refused(monkeypatch):
    matrix, signs = quasi_definite(random_pattern(20_000, 4))
    analysis = analyse(lower_of(matrix), "amd")
    monkeypatch.setattr(limits, "_memory_limit", lambda: 2**26)
    with pytest.raises(TooLargeError, match="factorisation"):
        Factor(analysis, signs)


def test_bad_arguments_are_named():
    analysis = analyse(lower_of(sp.eye_array(3)))
    with pytest.raises(ValueError, match="sign 1 is 0"):
        Factor(analysis, np.array([1.0, 0, 1]))
    with pytest.raises(ValueError, match="threads"):
        Factor(analysis, np.ones(3), threads=0)
    factor = Factor(analysis, np.ones(3))
    with pytest.raises(RuntimeError, match="before solve"):
        factor.solve(np.ones(3))
    with pytest.raises(ValueError, match="3 entries"):
        factor.factorise(np.ones(2), 0, 1)
    with pytest.raises(ValueError, match="shape"):
        factor.solve(np.ones((3, 2)))
    with pytest.raises(ValueError, match="read-only"):
        factor.solve(np.frombuffer(bytes(24)))


def test_a_full_matrix_may_lack_any_one_entry():
    size = 18
    for i, j in zip(*np.tril_indices(size, -1), strict=True):
        pattern = np.tri(size)
        pattern[i, j] = 0
        matrix, signs = quasi_definite(sp.coo_array(pattern))
        np.testing.assert_allclose(matrix @ solution(lower_of(matrix), signs)[0], 1)
