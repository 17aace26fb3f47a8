import numpy as np
import pytest
import scipy.sparse as sp
from pfsnm.backends.ldl.analysis import analyse
from pfsnm.backends.ldl.factor import Factor

from pfsnm.sparse import Csc


def lower_of(matrix):
    size = matrix.shape[0]
    lower = sp.csc_array(sp.tril(abs(sp.csc_array(matrix)) + sp.eye_array(size)))
    lower.sort_indices()
    columns = np.repeat(np.arange(size), np.diff(lower.indptr))
    data = np.asarray(sp.csr_array(matrix)[lower.indices, columns], float) if size else np.zeros(0)
    return Csc(size, size, lower.indptr.astype(np.int32), lower.indices.astype(np.int32), data)


def quasi_definite(pattern, seed=0):
    """Random values on a pattern, with a dominant diagonal of mixed signs."""
    rng = np.random.default_rng(seed)
    strict = sp.coo_array(sp.tril(pattern + pattern.T, -1), dtype=float)
    strict.data = rng.uniform(-1, 1, strict.nnz)
    matrix = strict + strict.T
    signs = rng.choice([-1.0, 1.0], matrix.shape[0])
    return sp.csc_array(matrix + sp.diags_array(signs * (abs(matrix).sum(axis=0) + 0.1))), signs


def band(size, width):
    return sum(sp.eye_array(size, k=k) for k in range(width + 1))


def grid(*sides):
    pattern = band(sides[0], 1)
    for side in sides[1:]:
        pattern = sp.kronsum(pattern, band(side, 1))
    return pattern


def random_pattern(size, per_column, seed=0):
    rows, columns = np.random.default_rng(seed).integers(size, size=(2, int(size * per_column)))
    return sp.coo_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))


def bordered(pattern, count):
    border = np.ones((count, pattern.shape[0]))
    return sp.block_array([[sp.eye_array(count), sp.coo_array(border)], [None, pattern]])


def full(size):
    return sp.coo_array(np.ones((size, size)))


PATTERNS = {
    "single": full(1),
    "full but for a corner": band(7, 5),
    "large and full but for a corner": band(60, 55),
    "diagonal": band(700, 0),
    "path": band(5000, 1),
    "band": band(900, 13),
    "star": bordered(band(900, 0), 1),
    "bordered grid": bordered(grid(30, 30), 3),
    "bipartite": bordered(band(150, 0), 300),
    "square": grid(45, 50),
    "cube": grid(13, 12, 14),
    "twins": sp.kron(grid(12, 12), full(5)),
    "forest": random_pattern(1500, 0.5),
    "heavy fill": random_pattern(1700, 6),
    "blocks": sp.block_diag([full(size) for size in (1, 2, 300, 9, 10, 11, 40)] + [grid(20, 20)]),
    "dense": full(531),
    "nearly dense": random_pattern(90, 200),
}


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
