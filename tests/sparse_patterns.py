"""Symmetric test matrices with every kind of pattern."""

import numpy as np
import scipy.sparse as sp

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
    "hubs": sp.block_diag([bordered(band(size, 0), 2) for size in (150, 250, 300)]),
    "small dense": full(7),
    "dense": full(531),
    "nearly dense": random_pattern(90, 170),
}
