"""Convex quadratic rows as second-order cones.

Each row x'Qx + a'x ≤ r (one with ≥ is negated first) is written ‖w‖² ≤ 2UV with U, V ≥ 0, which
is the cone of ((U + V)/√2, (U - V)/√2, w).  All rows are treated at once, as a file may hold a
million, and w, U and V are matrices that act on (x, 1).

- If Q is positive semidefinite, ‖w‖² is x'Qx, V is a constant, and U is (r - a'x)/2V.
- If one term, -c t² or -c u v, has variables whose bounds fix their signs, it is -2UV.  All else
  in the row, with a and r, is then ‖w‖².
"""

from collections.abc import Callable, Sequence

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pfsnm.problem.origin import Products, QuadraticRows
from pfsnm.readers.model import Integers, Matrix, compact, sparse
from pfsnm.readers.source import Source
from pfsnm.support.arrays import Vector
from pfsnm.support.limits import INFINITE

# Added in turn to a unit diagonal, until a singular or rounded matrix has a Cholesky factor.
SHIFTS = (1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-5)
NEGLIGIBLE = 1e-10  # a row of the factor with a smaller square stems from the shift


def collected(terms: Products) -> Products:
    """Sorted, with each pair of variables once in a row, first ≤ second, and no zero."""
    rows, values = terms.rows, terms.values
    keys = np.array([np.maximum(*terms[1:3]), np.minimum(*terms[1:3]), rows], np.int64)
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.diff(keys[:, order], prepend=-1).any(axis=0))
    sums = np.add.reduceat(values[order], starts)
    second, first, rows = keys[:, order[starts[sums != 0]]]
    return Products(rows, first, second, sums[sums != 0])


def quadratic_rows(
    source: Source,
    names: Sequence[str],
    lines: Integers,
    G: Matrix,
    terms: Products,
    lower: Vector,
    upper: Vector,
) -> QuadraticRows:
    """The cones for the rows that have these collected terms.  The bounds are the items'."""
    m, n = G.shape
    has_lower, has_upper = lower[terms.rows] > -INFINITE, upper[terms.rows] < INFINITE
    rows, owner = np.unique(terms.rows[has_lower | has_upper], return_inverse=True)

    def refuse(bad: Integers, why: str) -> None:
        if bad.size:
            row = rows[bad[0]]
            raise source.error(int(lines[row]), f"the row {names[row]!r} is not convex: {why}")

    signs = np.where(upper[rows] < INFINITE, 1.0, -1.0)
    refuse(np.flatnonzero((signs > 0) & (lower[rows] > -INFINITE)), "it is bounded on both sides")
    sides = np.where(signs > 0, upper[rows], lower[rows])
    _, i, j, values = (part[has_lower | has_upper] for part in terms)
    own = Products(owner, i, j, values * signs[owner])
    slack = sp.diags_array(signs) @ sp.hstack([-G.tocsr()[rows], sp.csr_array(sides[:, None])])

    orientation = np.select([lower[m:] >= 0, upper[m:] <= 0], [1.0, -1.0])
    is_head = _heads(own, n, orientation, refuse)
    head, rest = (Products(*(part[mask] for part in own)) for mask in (is_head, ~is_head))
    conic = np.isin(np.arange(rows.size), head.rows)
    moved = sp.coo_array(sp.diags_array(-1.0 * conic) @ slack)
    constants = moved.row, moved.col, np.full(moved.nnz, n), moved.data
    rest = collected(Products(*map(np.concatenate, zip(rest, constants, strict=True))))
    W, w_owner, shifts = _factor(rest, n + 1, rows.size, refuse)
    if (raised := np.flatnonzero(shifts > NEGLIGIBLE)).size:
        row, shift = rows[raised[0]], shifts[raised[0]]
        message = f"{names[row]!r} is not quite convex, so its squares are raised by {shift:g}"
        source.warn("convexity", int(lines[row]), f"{message} of their size", raised.size)

    # V is chosen to equal U where the row's slack has its natural size.
    linear = abs(sp.csr_array(slack)[:, :n]).max(axis=1).toarray().ravel()
    curvature = np.zeros(rows.size)
    np.maximum.at(curvature, owner, np.abs(values))
    natural = np.maximum(np.abs(sides), linear / curvature * linear)
    v = np.sqrt(np.where(natural > 0, natural, 1.0) / 2)
    root, shape = np.sqrt(np.abs(head.values) / 2), (rows.size, n + 1)
    U = sp.diags_array(~conic / (2 * v)) @ slack
    U += sparse(head.rows, head.first, root * orientation[head.first], shape)
    V = sparse(np.arange(rows.size), np.full(rows.size, n), np.where(conic, 0.0, v), shape)
    V = V + sparse(head.rows, head.second, root * orientation[head.second], shape)
    rotated = ~conic & ((linear > 0) | (signs * sides <= 0))  # in the other rows U = V
    rotated[head.rows] = head.first != head.second
    difference = sp.csr_array(U - V)[np.flatnonzero(rotated)]

    owners = np.concatenate([np.arange(rows.size), np.flatnonzero(rotated), w_owner])
    order = np.argsort(owners, kind="stable")
    S = sp.vstack([(U + V) * np.sqrt(0.5), difference * np.sqrt(0.5), W], format="csr")[order]
    rates = signs * np.where(conic, 1.0, np.sqrt(0.125) / v)
    rates = np.concatenate([rates, (rates * ~conic)[rotated], np.zeros(w_owner.size)])[order]
    A, b = compact(sp.csc_array(-S[:, :n])), S[:, n:].toarray().ravel()
    return QuadraticRows(terms, rows, signs, sides, conic, owners[order], rates, A, b)


Refusal = Callable[[Integers, str], None]
_INDEFINITE = "its quadratic terms curve the wrong way, and form no second-order cone"


def _heads(own: Products, n: int, orientation: Vector, refuse: Refusal) -> NDArray[np.bool_]:
    """Which terms are a negative square, or a product of variables that have no square."""
    rows, i, j, values = own
    squared = (rows * n + i)[i == j]
    bare = ~np.isin(rows * n + i, squared) & ~np.isin(rows * n + j, squared)
    is_head: NDArray[np.bool_] = np.where(i == j, values < 0, bare)
    refuse(np.flatnonzero(np.bincount(rows[is_head]) > 1), _INDEFINITE)
    unsigned = is_head & (values * orientation[i] * orientation[j] >= 0)
    refuse(rows[unsigned], "as a cone, it needs the bound t >= 0 for -t^2, or u, v >= 0 for -u*v")
    return is_head


def _factor(
    terms: Products, n: int, count: int, refuse: Refusal
) -> tuple[Matrix, Integers, Vector]:
    """W, such that the squares of an owner's rows of Wx sum to its terms; the owners; the shifts.

    Each variable of each owner is a node of one block-diagonal matrix.
    """
    rows, first, second, values = terms
    nodes, ends = np.unique(np.append(rows * n + first, rows * n + second), return_inverse=True)
    (owners, variables), (i, j) = np.divmod(nodes, n), ends.reshape(2, -1)
    diagonal = np.bincount(i[i == j], values[i == j], nodes.size)
    refuse(owners[~((diagonal > 0) & (diagonal < np.inf))], _INDEFINITE)
    roots = np.sqrt(diagonal)
    i, j, values = i[i != j], j[i != j], values[i != j]
    half = sparse(i, j, values / 2 / roots[i] / roots[j], (nodes.size, nodes.size))
    refuse(owners[half.indices[~(np.abs(half.data) < 2)]], _INDEFINITE)
    coupled, shifts = np.union1d(i, j), np.zeros(count)
    single = np.setdiff1d(np.arange(nodes.size), coupled)
    factors = [
        sparse(np.arange(single.size), single, np.ones(single.size), (single.size, nodes.size))
    ]
    factor_owners = [owners[single]]
    for shift in SHIFTS:
        if not coupled.size:
            break
        shifts[owners[coupled]] = shift
        R, failed = _cholesky(sp.csr_array(half + half.T)[coupled][:, coupled], 1 + shift)
        again = np.isin(owners[coupled], owners[coupled[failed]])
        kept = np.flatnonzero(~again & (R.power(2).sum(axis=1) > NEGLIGIBLE))
        found = R[kept].tocoo()
        factors.append(sparse(found.row, coupled[found.col], found.data, (kept.size, nodes.size)))
        factor_owners.append(owners[coupled[kept]])
        coupled = coupled[again]
    refuse(owners[coupled], _INDEFINITE)
    W = sp.vstack(factors) @ sparse(np.arange(nodes.size), variables, roots, (nodes.size, n))
    return sp.csc_array(W), np.concatenate(factor_owners), shifts


def _cholesky(
    couplings: "sp.csr_array[np.float64]", diagonal: float
) -> tuple["sp.csr_array[np.float64]", NDArray[np.bool_]]:
    """R with R'R = couplings + diagonal I, a row for each node, and the nodes where that fails."""
    from scipy.sparse.linalg import splu  # slow to import, and seldom needed

    size = couplings.shape[0]
    matrix = sp.csc_array(couplings + diagonal * sp.eye_array(size))
    try:
        lu = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError:  # exactly singular
        return couplings, np.ones(size, bool)
    U = sp.csr_array(lu.U)[lu.perm_c][:, lu.perm_c]
    pivots = U.diagonal()
    failed = ~(pivots > 0) | (lu.perm_r != lu.perm_c)
    return sp.csr_array(sp.diags_array(np.where(failed, 1.0, pivots) ** -0.5) @ U), failed
