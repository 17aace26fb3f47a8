"""Seeded problems whose optimum or certificate is known by construction."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

import pfsnm
from pfsnm import (
    ExponentialCone,
    GeneralizedPowerCone,
    NonnegativeCone,
    PowerCone,
    PSDCone,
    SecondOrderCone,
    ZeroCone,
)

FAMILIES = {
    "lp": [ZeroCone(4), NonnegativeCone(16)],
    "socp": [ZeroCone(3), SecondOrderCone(3), SecondOrderCone(9), SecondOrderCone(4)],
    "sdp": [ZeroCone(2), PSDCone(5), PSDCone(3)],
    "mixed": [PSDCone(3), NonnegativeCone(5), SecondOrderCone(8), ZeroCone(2), SecondOrderCone(3)],
}


class Planted(NamedTuple):
    problem: pfsnm.Problem
    x: np.ndarray
    s: np.ndarray
    y: np.ndarray
    objective: float


def svec(matrix):
    column, row = np.tril_indices(len(matrix))
    return matrix[row, column] * np.where(row == column, 1, np.sqrt(2))


def smat(vector):
    order = int(np.sqrt(2 * len(vector)))
    column, row = np.tril_indices(order)
    matrix = np.zeros((order, order))
    matrix[row, column] = matrix[column, row] = vector / np.where(row == column, 1, np.sqrt(2))
    return matrix


BARRIER_CONES = ExponentialCone, PowerCone, GeneralizedPowerCone


def weights_of(cone):
    return np.array([cone.a, 1 - cone.a] if isinstance(cone, PowerCone) else cone.weights)


def boundary_pair(rng, cone, degenerate):
    """A point of a barrier cone and one of its dual, at right angles; each may be 0 or inside."""
    if isinstance(cone, ExponentialCone):
        r = rng.uniform(-2, 2)
        s, y = np.array([r, 1, np.exp(r)]), np.array([-1, r - 1, np.exp(-r)])
        faces = np.array([-1.0, 0, 1]), np.array([0, 1.0, 0])
    else:
        w = weights_of(cone)
        x, axis = rng.uniform(0.5, 2, w.size), rng.standard_normal(cone.size - w.size)
        mean, axis = np.prod(x**w), axis / np.linalg.norm(axis)
        s, y = np.append(x, mean * axis), np.append(w * mean / x, -axis)
        faces = np.eye(cone.size)[0] * (w.size > 1), np.eye(cone.size)[w.size - 1]
    pairs = [(s, y), (s, y), (s + identity([cone]), 0 * y), (0 * s, y + identity([cone])), faces]
    pairs += [(s, 0 * y), (0 * s, y), (0 * s, 0 * y)] if degenerate else []
    return rng.uniform(0.5, 2, (2, 1)) * pairs[rng.integers(len(pairs))]


def barrier_violation(v, cone, dual):
    """The least power of ten times e that takes v into the cone, or into its dual."""
    for shift in [0, *10.0 ** np.arange(-15, 30)]:
        p = v + shift * identity([cone])
        if isinstance(cone, ExponentialCone):
            x, y, z = (p[0] - p[1], -p[0], p[2]) if dual else p
            inside = y > 0 and z > 0 and x <= y * np.log(z / y)
        else:
            w = weights_of(cone)
            x = p[: w.size] / (w if dual else 1)
            inside = x.min() >= 0 and np.prod(x**w) >= np.linalg.norm(p[w.size :])
        if inside:
            return shift
    return np.inf


def complementary_pair(rng, cones, degenerate=False):
    """s in the cones and y in their duals with s'y = 0; if degenerate, both vanish in places."""
    s, y = [np.empty(0)], [np.empty(0)]
    for cone in cones:
        if isinstance(cone, BARRIER_CONES):
            a, b = boundary_pair(rng, cone, degenerate)
            s, y = [*s, a], [*y, b]
            continue
        side = rng.integers(0, 3 if degenerate else 2, cone.rank)
        a, b = rng.uniform(0.5, 2, (2, cone.rank)) * [side == 0, side == 1]
        if isinstance(cone, ZeroCone):
            a, b = np.zeros(cone.n), rng.standard_normal(cone.n)
        elif isinstance(cone, SecondOrderCone) and cone.n > 1:
            axis = rng.standard_normal(cone.n - 1)
            axis /= np.linalg.norm(axis)
            a, b = (np.append(v[0] + v[1], (v[0] - v[1]) * axis) / 2 for v in (a, b))
        elif isinstance(cone, PSDCone):
            Q = np.linalg.qr(rng.standard_normal((cone.n, cone.n)))[0]
            a, b = svec(Q * a @ Q.T), svec(Q * b @ Q.T)
        s.append(a[: cone.size])
        y.append(b[: cone.size])
    return np.concatenate(s), np.concatenate(y)


def random_matrix(rng, rows, columns, density=0.5):
    return rng.standard_normal((rows, columns)) * (rng.random((rows, columns)) < density)


def with_optimum(rng, A, cones, P=None, degenerate=False):
    """Choose q and b so that a random complementary point is optimal."""
    x, (s, y) = rng.standard_normal(A.shape[1]), complementary_pair(rng, cones, degenerate)
    Px = np.zeros_like(x) if P is None else P @ x
    q = -Px - A.T @ y
    problem = pfsnm.Problem(q=q, A=sp.csc_array(A), b=A @ x + s, cones=cones, P=P)
    return Planted(problem, x, s, y, x @ Px / 2 + q @ x)


def planted(seed, cones, n=8, quadratic=False, degenerate=False):
    """A problem with general rows.  `cones` is a list, or a name in FAMILIES."""
    rng = np.random.default_rng(seed)
    cones = FAMILIES[cones] if isinstance(cones, str) else cones
    A = random_matrix(rng, sum(cone.size for cone in cones), n)
    root = random_matrix(rng, n, max(1, n // 2))
    return with_optimum(rng, A, cones, root @ root.T if quadratic else None, degenerate)


def planted_standard(seed, cones, equalities=4, degenerate=False):
    """A problem whose variables lie in the cones, under a few equality rows."""
    rng = np.random.default_rng(seed)
    n = sum(cone.size for cone in cones)
    diagonal = np.diag(rng.uniform(0.5, 2, n) * rng.choice([-1, 1], n))[:, rng.permutation(n)]
    A = np.vstack([random_matrix(rng, equalities, n), diagonal])
    return with_optimum(rng, A, [ZeroCone(equalities), *cones], None, degenerate)


def identity(cones):
    """A point inside the cones and their duals, such as the Jordan identity; 0 on equalities."""
    parts = [np.empty(0)]
    for cone in cones:
        if isinstance(cone, ExponentialCone):
            parts.append(np.array([-0.8, 0.8, 1.3]))
        elif isinstance(cone, BARRIER_CONES):
            parts.append(1.0 * (np.arange(cone.size) < weights_of(cone).size))
        elif isinstance(cone, PSDCone):
            parts.append(svec(np.eye(cone.n)))
        elif isinstance(cone, SecondOrderCone):
            parts.append(np.eye(1, cone.n)[0])
        else:
            parts.append(np.full(cone.n, float(isinstance(cone, NonnegativeCone))))
    return np.concatenate(parts)


def planted_interior(seed, cones, n=8):
    """A strictly feasible problem with a strictly feasible dual, and such a point (x, s, y).

    The point has s = y = te.  Feasibility makes its offsets from the optimum orthogonal, which
    fixes t.  Then A is bent so that the one offset is in its range and A' maps the other to zero.
    """
    rng = np.random.default_rng(seed)
    cones = FAMILIES[cones] if isinstance(cones, str) else cones
    x, (s, y), e = rng.standard_normal(n), complementary_pair(rng, cones), identity(cones)
    inside = e * (e @ (s + y)) / (e @ e)
    A, away = random_matrix(rng, e.size, n), inside - y
    A -= np.outer(away, away @ A) / (away @ away)
    A[:, 0] = s - inside
    problem = pfsnm.Problem(q=-A.T @ y, A=sp.csc_array(A), b=A @ x + s, cones=cones)
    return Planted(problem, x, s, y, problem.q @ x), (x + np.eye(1, n)[0], inside, inside.copy())


def violation(v, cones, dual=False):
    """How far v is outside the cones, or their duals."""
    worst = 0.0
    for cone, part in zip(cones, np.split(v, np.cumsum([c.size for c in cones])), strict=False):
        if not cone.n:
            continue
        if isinstance(cone, BARRIER_CONES):
            worst = max(worst, barrier_violation(part, cone, dual))
        elif isinstance(cone, ZeroCone):
            worst = max(worst, 0 if dual else np.abs(part).max())
        elif isinstance(cone, SecondOrderCone):
            worst = max(worst, np.linalg.norm(part[1:]) - part[0])
        elif isinstance(cone, PSDCone):
            worst = max(worst, -np.linalg.eigvalsh(smat(part))[0])
        else:
            worst = max(worst, -part.min())
    return worst


def assert_solves(case, result, tolerance=1e-6):
    """The result is optimal by the planted objective and by the conditions of optimality."""
    p, (x, s, y) = case.problem, (result.x, result.s, result.y)
    assert result.status == "optimal", (result, result.message)
    assert abs(result.objective - case.objective) <= tolerance * (1 + abs(case.objective))
    Px = 0 if p.P is None else p.P @ x
    size = 1 + max(np.abs(v).max(initial=0) for v in (p.b, p.q, s, y))
    assert np.abs(p.A @ x + s - p.b).max(initial=0) <= tolerance * size
    assert np.abs(Px + p.q + p.A.T @ y).max(initial=0) <= tolerance * size
    assert max(violation(s, p.cones), violation(y, p.cones, dual=True)) <= 1e-12 * size


def random_cones(rng):
    kinds = [(ZeroCone, 5), (NonnegativeCone, 15), (SecondOrderCone, 10), (PSDCone, 5)]
    chosen = [kinds[k] for k in rng.integers(0, rng.choice([2, 3, 4]), rng.integers(1, 6))]
    return [kind(int(rng.integers(1, most + 1))) for kind, most in chosen]


def random_barrier_cones(rng):
    def general():
        return GeneralizedPowerCone(
            rng.dirichlet(np.full(rng.integers(1, 7), 2)), rng.integers(1, 5)
        )

    kinds = ExponentialCone, ExponentialCone, lambda: PowerCone(rng.uniform(0.05, 0.95)), general
    return [kinds[k]() for k in rng.integers(0, 4, rng.integers(1, 6))]


def rescaled(rng, problem, decades):
    """The same problem with each column, linear row and cone times up to 10 ** ±decades."""
    linear = ZeroCone, NonnegativeCone
    counts = [n for c in problem.cones for n in ([1] * c.n if isinstance(c, linear) else [c.size])]
    E = np.repeat(10 ** rng.uniform(-decades, decades, len(counts)), counts)
    D = 10 ** rng.uniform(-decades, decades, problem.q.size)
    P = None if problem.P is None else problem.P.toarray() * np.outer(D, D)
    A = E[:, None] * problem.A.toarray() * D
    return pfsnm.Problem(q=D * problem.q, A=A, b=E * problem.b, cones=problem.cones, P=P)


def random_matrices(rng, cones):
    """A, often with a repeated row or column, and a root of P, which is mostly zero."""
    m, n = sum(cone.size for cone in cones), int(rng.integers(2, 16))
    A = random_matrix(rng, m, n, rng.uniform(0.3, 1))
    if rng.random() < 0.3:
        A[:, 0] = 2 * A[:, -1]
    if rng.random() < 0.3:
        A[0] = A[-1]
    root = random_matrix(rng, n, int(rng.integers(1, n + 1))) * (rng.random() < 0.3)
    return A, root


def random_case(seed, decades=4, barriers=False):
    """Mixed cones, often rank deficient or degenerate: (problem, status, objective).

    One case in five is primal infeasible and one in five unbounded, each by a planted certificate.
    """
    rng = np.random.default_rng(seed)
    cones = random_cones(rng)
    if barriers:
        cones += random_barrier_cones(rng)
        rng.shuffle(cones)
    A, root = random_matrices(rng, cones)
    m, n = A.shape
    kind = ("optimal", "optimal", "optimal", "primal_infeasible", "dual_infeasible")[seed % 5]
    inside, objective = identity(cones), None
    if kind == "primal_infeasible":
        y = complementary_pair(rng, cones)[1] + inside
        A -= np.outer(y, y @ A) / (y @ y)
        A[np.abs(A) < 1e-12] = 0
        b = rng.standard_normal(m)
        q, b = -A.T @ inside, b - y * (b @ y + np.linalg.norm(y)) / (y @ y)
        problem = pfsnm.Problem(q=q, A=A, b=b, cones=cones, P=root @ root.T)
    elif kind == "dual_infeasible":
        x, s = rng.standard_normal(n), complementary_pair(rng, cones)[0] + inside
        A -= np.outer(A @ x + s, x) / (x @ x)
        root -= np.outer(x, x @ root) / (x @ x)
        q, b = rng.standard_normal(n), A @ rng.standard_normal(n) + inside
        q -= x * (q @ x + np.linalg.norm(x)) / (x @ x)
        problem = pfsnm.Problem(q=q, A=A, b=b, cones=cones, P=root @ root.T)
    else:
        problem, *_, objective = with_optimum(rng, A, cones, root @ root.T, rng.random() < 0.3)
    return rescaled(rng, problem, decades), kind, objective
