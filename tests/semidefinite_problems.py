"""Seeded SDPs with the structures that the solver looks for, and planted optima or certificates."""

import numpy as np
import scipy.sparse as sp
from planted import Planted, svec, violation

import pfsnm
from pfsnm import NonnegativeCone, PSDCone, SecondOrderCone, ZeroCone


def graph(rng, order, kind):
    """A symmetric pattern with its diagonal: a band, a ring with chords, or trees and loners."""
    i = np.arange(order)
    if kind == "band":
        pattern = abs(i[:, None] - i) <= 2
    else:
        pattern = np.eye(order, dtype=bool)
        if kind == "ring":
            pattern[i, (i + 1) % order] = pattern[i[::3], (i[::3] + 5) % order] = True
        else:
            pattern[i[1:], rng.integers(0, i[1:])] = rng.random(order - 1) < 0.8
    shuffle = rng.permutation(order)
    return (pattern | pattern.T)[np.ix_(shuffle, shuffle)]


def sparse_pair(rng, pattern):
    """Complementary matrices: the first on the pattern, the second dense and of rank one."""
    weights = np.triu(pattern, 1) * rng.uniform(0.5, 2, pattern.shape)
    weights += weights.T
    v = rng.uniform(0.5, 2, len(pattern)) * rng.choice([-1, 1], len(pattern))
    return svec((np.diag(weights.sum(axis=1)) - weights) / np.outer(v, v)), svec(np.outer(v, v))


def around(rng, A, cones, s, y, P=None):
    x = rng.standard_normal(A.shape[1])
    Px = 0 * x if P is None else P @ x
    q, b = -Px - A.T @ y, A @ x + s
    return Planted(pfsnm.Problem(q=q, A=A, b=b, cones=cones, P=P), x, s, y, x @ Px / 2 + q @ x)


def on_pattern(rng, pattern, count):
    """The diagonal's unit matrices, and `count` sparse ones on the pattern, as columns."""
    inside = np.flatnonzero(svec(pattern * 1.0))
    columns = np.zeros((inside[-1] + 1, count))
    for column in columns.T:
        column[rng.choice(inside, 3)] = rng.standard_normal(3)
    units = sp.eye_array(len(columns), format="csc")[:, np.flatnonzero(svec(np.eye(len(pattern))))]
    return sp.hstack([units, sp.csc_array(columns)], "csc")


def sparse_inequality(seed, kind, order=70, quadratic=False):
    """A sparse matrix inequality, between an inequality row and a second-order cone."""
    rng = np.random.default_rng(seed)
    pattern = graph(rng, order, kind)
    (s, y), A = sparse_pair(rng, pattern), on_pattern(rng, pattern, 5)
    n = A.shape[1]
    A = sp.vstack([sp.csc_array(rng.random((1, n))), A, sp.eye_array(2, n)], "csc")
    cones = [NonnegativeCone(1), PSDCone(order), SecondOrderCone(2)]
    P = sp.diags_array(rng.random(n)) if quadratic else None
    return around(rng, A, cones, np.r_[1, s, 1, 1], np.r_[0, y, 1, -1], P)


def partial_matrix(seed, kind, order=70):
    """A matrix variable whose cost and equations have only the entries of a pattern."""
    rng = np.random.default_rng(seed)
    pattern = graph(rng, order, kind)
    (y, s), rows = sparse_pair(rng, pattern), on_pattern(rng, pattern, 5).T
    A = sp.vstack([rows, -sp.diags_array(rng.uniform(0.5, 2, s.size))], "csc")
    count = rows.shape[0]
    s, y = np.append(np.zeros(count), s), np.append(rng.standard_normal(count), y)
    return around(rng, A, [ZeroCone(count), PSDCone(order)], s, y)


def partition(seed, order=40):
    """The dual of a graph bisection's relaxation, whose optimum is the bisection v."""
    rng = np.random.default_rng(seed)
    v = rng.permutation(np.arange(order) % 2 * 2.0 - 1)
    root = rng.standard_normal((order, order))
    root -= np.outer(v, v @ root) / order
    units = on_pattern(rng, np.eye(order, dtype=bool), 0)
    A = -sp.hstack([units, sp.csc_array(svec(np.ones((order, order)))[:, None])], "csc")
    case = around(rng, A, [PSDCone(order)], svec(root @ root.T) / order, svec(np.outer(v, v)))
    problem = case.problem.replace(q=np.append(np.ones(order), 0))
    return case._replace(problem=problem)


def many_constraints(seed, order=40, variable=True, weight=0.0):
    """Over half of the entries of a matrix of rank two are known; `weight` is that of ‖x‖²/2."""
    rng = np.random.default_rng(seed)
    Q = np.linalg.qr(rng.standard_normal((order, order)))[0]
    low, high = svec(Q[:, :2] @ Q[:, :2].T), svec(Q[:, 2:] @ Q[:, 2:].T)
    known = (rng.random(low.size) < 0.7) | (svec(np.eye(order)) > 0)
    rows = sp.eye_array(low.size, format="csr")[np.flatnonzero(known)]
    count = rows.shape[0]
    if variable:
        A, cones = sp.vstack([rows, -sp.eye_array(low.size)]), [ZeroCone(count), PSDCone(order)]
        s, y = np.append(np.zeros(count), low), np.append(rng.standard_normal(count), high)
    else:
        A, cones, s, y = rows.T, [PSDCone(order)], high, low
    P = weight * sp.eye_array(A.shape[1]) if weight else None
    return around(rng, sp.csc_array(A), cones, s, y, P)


def assert_certificate(problem, result, status):
    assert result.status == status, (result, result.message)
    if status == "primal_infeasible":
        assert abs(problem.b @ result.y + 1) < 1e-9
        assert abs(problem.A.T @ result.y).max() < 1e-7
        assert violation(result.y, problem.cones, dual=True) <= 1e-12 * abs(result.y).max()
    else:
        assert abs(problem.q @ result.x + 1) < 1e-9
        assert abs(problem.A @ result.x + result.s).max() < 1e-7
        assert violation(result.s, problem.cones) <= 1e-12 * abs(result.s).max()


def orders(solver):
    """Of the PSD cones that are iterated on."""
    return [cone.n for cone in solver._workspace.path.data.cones if type(cone) is PSDCone]
