"""Planted problems on the spectral cones and on duals, from the cones' definitions alone."""

import numpy as np
from planted import (
    BARRIER_CONES,
    complementary_pair,
    identity,
    random_matrices,
    rescaled,
    smat,
    svec,
)
from planted import violation as plain_violation

import pfsnm
from pfsnm import (
    DualCone,
    LogDetCone,
    NuclearNormCone,
    QuantumEntropyCone,
    SpectralNormCone,
)


def orthogonal(rng, n):
    return np.linalg.qr(rng.standard_normal((n, n)))[0]


def inside(cone):
    """A point inside the cone, and one inside its dual."""
    if isinstance(cone, DualCone):
        return inside(cone.cone)[::-1]
    if isinstance(cone, LogDetCone | QuantumEntropyCone):
        unit = svec(np.eye(cone.n))
        return np.r_[-1, 1, unit], np.r_[-1, 1 + cone.n / 3, unit]
    if isinstance(cone, SpectralNormCone | NuclearNormCone):
        return np.eye(1, cone.size)[0], np.eye(1, cone.size)[0]
    return identity([cone]), identity([cone])


def boundary(rng, cone):
    """A point of the cone and one of its dual at right angles, often with ties or a low rank."""
    if isinstance(cone, DualCone):
        return boundary(rng, cone.cone)[::-1]
    if isinstance(cone, NuclearNormCone):
        return boundary(rng, SpectralNormCone(cone.m, cone.n))[::-1]
    if isinstance(cone, SpectralNormCone):
        order = min(cone.m, cone.n)
        U, V = (orthogonal(rng, k)[:, :order] for k in (cone.m, cone.n))
        top = np.arange(order) < rng.integers(1, order + 1)
        z = np.where(top, 1, rng.uniform(0, 0.8, order) * rng.integers(0, 2, order))
        w = top * rng.uniform(0.5, 2, order)
        return np.r_[1, (U * z @ V.T).ravel("F")], np.r_[w.sum(), -(U * w @ V.T).ravel("F")]
    if not isinstance(cone, LogDetCone | QuantumEntropyCone):
        return complementary_pair(rng, [cone])
    Q, z = orthogonal(rng, cone.n), rng.choice(rng.uniform(0.3, 3, cone.n), cone.n)
    zero, on_a_face = rng.random(cone.n) < 0.5, rng.random() < 0.2
    if isinstance(cone, LogDetCone) and on_a_face:
        heads, (z, w) = ((-1, 0), (0, 1)), (z * ~zero, 1.0 * zero)
    elif isinstance(cone, LogDetCone):
        heads, w = ((np.log(z).sum(), 1), (-1, np.log(z).sum() - cone.n)), 1 / z
    elif on_a_face:  # y = 0 leaves only t ≤ 0
        heads, (z, w) = ((-1, 0), (0, 1)), (0 * z, z)
    else:
        heads, w = ((-z @ np.log(z), 1), (-1, z.sum())), -1 - np.log(z)
    return np.r_[heads[0], svec(Q * z @ Q.T)], np.r_[heads[1], svec(Q * w @ Q.T)]


def contains(cone, v, dual=False):
    if isinstance(cone, DualCone):
        return contains(cone.cone, v, not dual)
    if isinstance(cone, SpectralNormCone | NuclearNormCone):
        values = np.linalg.svd(v[1:].reshape(cone.n, cone.m), compute_uv=False)
        return v[0] >= (values.sum() if isinstance(cone, NuclearNormCone) != dual else values[0])
    if not isinstance(cone, LogDetCone | QuantumEntropyCone):
        return plain_violation(v, [cone], dual) <= (0 if isinstance(cone, BARRIER_CONES) else 1e-14)
    t, y, z = v[0], v[1], np.linalg.eigvalsh(smat(v[2:]))
    with np.errstate(all="ignore"):
        if isinstance(cone, LogDetCone):
            return (
                t < 0 and y >= t * (1 + np.log(z / -t)).sum()
                if dual
                else t <= y * np.log(z / y).sum()
            )
        return t < 0 and y >= -t * np.exp(z / t - 1).sum() if dual else t <= -z @ np.log(z / y)


def is_near(cones, v, dual=False):
    """Whether v is in the cones, or their duals, but for rounding."""
    parts = np.split(v, np.cumsum([cone.size for cone in cones])[:-1])
    return all(
        contains(cone, part + 1e-11 * (np.abs(part).max() + 1e-100) * inside(cone)[dual], dual)
        for cone, part in zip(cones, parts, strict=True)
    )


def random_cones(rng):
    def order():
        return int(rng.integers(1, 6))

    spectral = [
        lambda: LogDetCone(order()),
        lambda: QuantumEntropyCone(order()),
        lambda: SpectralNormCone(order(), order()),
        lambda: NuclearNormCone(order(), order()),
    ]
    others = [
        pfsnm.ZeroCone(2),
        pfsnm.NonnegativeCone(4),
        pfsnm.SecondOrderCone(4),
        pfsnm.PSDCone(3),
        pfsnm.ExponentialCone(),
        DualCone(pfsnm.ExponentialCone()),
        DualCone(pfsnm.PowerCone(0.3)),
    ]
    cones = [spectral[k]() for k in rng.integers(0, 4, rng.integers(1, 4))]
    cones = [DualCone(cone) if rng.random() < 0.4 else cone for cone in cones]
    cones += [others[k] for k in rng.integers(0, len(others), rng.integers(0, 3))]
    rng.shuffle(cones)
    return cones


def with_optimum(rng, A, cones, P=None):
    """A problem, and its planted x and objective."""
    s, y = map(np.concatenate, zip(*(boundary(rng, cone) for cone in cones), strict=True))
    x = rng.standard_normal(A.shape[1])
    Px = 0 * x if P is None else P @ x
    q = -Px - A.T @ y
    return pfsnm.Problem(q, A, A @ x + s, cones, P), x, x @ Px / 2 + q @ x


def random_case(seed, decades=2):
    """(problem, status, objective).  One in five is infeasible, and one in five unbounded."""
    rng = np.random.default_rng(seed)
    cones = random_cones(rng)
    A, root = random_matrices(rng, cones)
    m, n = A.shape
    status = ("optimal", "optimal", "optimal", "primal_infeasible", "dual_infeasible")[seed % 5]
    e, e_dual = map(np.concatenate, zip(*map(inside, cones), strict=True))
    s, y = map(np.concatenate, zip(*(boundary(rng, cone) for cone in cones), strict=True))
    if status == "optimal":
        problem, _, objective = with_optimum(rng, A, cones, root @ root.T)
        return rescaled(rng, problem, decades), status, objective
    if status == "primal_infeasible":
        y, b = y + e_dual, rng.standard_normal(m)
        A -= np.outer(y, y @ A) / (y @ y)
        A[np.abs(A) < 1e-12] = 0
        q, b = -A.T @ e_dual, b - y * (b @ y + np.linalg.norm(y)) / (y @ y)
    else:
        x, q = rng.standard_normal((2, n))
        A -= np.outer(A @ x + s + e, x) / (x @ x)
        root -= np.outer(x, x @ root) / (x @ x)
        q, b = q - x * (q @ x + np.linalg.norm(x)) / (x @ x), A @ rng.standard_normal(n) + e
    return rescaled(rng, pfsnm.Problem(q, A, b, cones, root @ root.T), decades), status, None


def verdict(seed, **settings):
    """ "right", "wrong" or "unanswered"."""
    problem, status, objective = random_case(seed)
    result = pfsnm.solve(problem, **settings)
    if not result.status.is_answer:
        return "unanswered"
    if not result.status.startswith(status):
        return "wrong"
    allowed = 1e-6 if result.status == "optimal" else 1e-4
    close = objective is None or abs(result.objective - objective) <= allowed * (1 + abs(objective))
    primal = status == "primal_infeasible" or is_near(problem.cones, result.s)
    dual = status == "dual_infeasible" or is_near(problem.cones, result.y, dual=True)
    return "right" if close and primal and dual else "wrong"
