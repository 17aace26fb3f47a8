"""The double-double factorisation, against exact rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from pfsnm.backends.ldl.analysis import analyse
from pfsnm.backends.ldl.factor import ExtendedFactor, Factor, add_gram
from sparse_patterns import PATTERNS, band, full, grid, lower_of, quasi_definite

exactly = np.vectorize(Fraction, otypes=[object])


def exact_solution(matrix, rhs):
    table = np.column_stack([matrix, exactly(rhs)])
    for j in range(len(rhs)):
        table[j] /= table[j, j]
        for i in np.flatnonzero(table[:, j]):
            if i != j:
                table[i] -= table[i, j] * table[j]
    return table[:, -1].astype(float)


@pytest.mark.parametrize("name", PATTERNS)
def test_recovers_planted_solutions(name):
    matrix, signs = quasi_definite(PATTERNS[name])
    lower = lower_of(matrix)
    factor = ExtendedFactor(analyse(lower), signs)
    factor.factorise(np.full(lower.nnz, np.nan))  # must leave no trace
    assert factor.factorise(lower.data) == 0
    expected = np.random.default_rng(1).standard_normal((2, len(signs)))
    rhs = np.ascontiguousarray((matrix @ expected.T).T)
    factor.solve(rhs)
    np.testing.assert_allclose(rhs, expected, atol=1e-12)


@pytest.mark.parametrize("pattern", [band(40, 2), grid(6, 6), full(26)])
def test_it_keeps_the_digits_that_tiny_pivots_cost(pattern):
    """The first half of the diagonal is tiny, as that of free variables and equations is."""
    matrix, signs = quasi_definite(pattern)
    matrix = matrix.toarray()
    matrix[(signs[:, None] == signs) & ~np.eye(len(signs), dtype=bool)] = 0
    matrix[np.diag_indices_from(matrix)] *= np.where(np.arange(len(signs)) % 3, 1e-13, 1)
    lower, rhs = lower_of(sp.csc_array(matrix)), np.random.default_rng(2).random((1, len(signs)))
    expected, errors = exact_solution(exactly(matrix), rhs[0]), []
    plain, extended = Factor(analyse(lower), signs), ExtendedFactor(analyse(lower), signs)
    plain.factorise(lower.data, 0.0, 1.0)
    assert extended.factorise(lower.data) == 0
    for factor in (plain, extended):
        factor.solve(found := rhs.copy())
        errors.append(abs(found[0] / expected - 1).max())
    assert errors[1] < 1e-14 and errors[0] > 1e-8


@pytest.mark.parametrize(("count", "length"), [(1, 1), (4, 7), (7, 24), (11, 37)])
def test_a_gram_matrix_keeps_its_least_eigenvalue(count, length):
    rng = np.random.default_rng(count)
    root = rng.standard_normal(length) + 1e-9 * rng.standard_normal((count, length))
    lower = lower_of(full(count))
    values, remainders = np.zeros(lower.nnz), np.zeros(lower.nnz)
    add_gram(lower, values, remainders, np.arange(count, dtype=np.int32), -1.0, root)
    factor, rhs = ExtendedFactor(analyse(lower), -np.ones(count)), rng.random((1, count))
    expected = exact_solution(-exactly(root) @ exactly(root).T, rhs[0])
    assert factor.factorise(values, remainders) == 0
    factor.solve(rhs)
    np.testing.assert_allclose(rhs[0], expected, atol=1e-10 * abs(expected).max())


def test_misuse_is_refused():
    factor = ExtendedFactor(analyse(lower_of(full(3))), np.ones(3))
    with pytest.raises(RuntimeError, match="before solve"):
        factor.solve(np.ones((1, 3)))
    with pytest.raises(ValueError, match="shape"):
        factor.solve(np.ones((1, 4)))
