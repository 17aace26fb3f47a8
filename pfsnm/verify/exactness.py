"""Tell a true certificate from one that only shows that no solution is small.

A residual r leaves room for a solution of size 1/r.  The largest of exp(x) ≤ 1e30 or the least of
a tower of squares has a near-certificate whose residual is far below any tolerance, but there one
tiny entry has nothing to cancel it.  In a true certificate the tiny entries are leftovers of the
path.  So they are set to zero, and each equation must then hold against its own terms, which no
choice of units can fake.
"""

from collections.abc import Callable
from math import sqrt

import numpy as np

from pfsnm.iteration.path import Path
from pfsnm.problem.data import Triple
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Vector
from pfsnm.tolerances import EPSILON, EXACT, EXACT_BY_ENTRY, GAIN_MARGIN
from pfsnm.vectors import dot, norm_inf

FLOORS = (1e-10, 1e-7, 1e-13, 1e-5, 1e-2, 1e-16, 1e-22)  # for the leftovers, tried in turn

Sums = Callable[[Triple, Csc, Csc, Path], Vector]


def exact_farkas(path: Path, y: Vector) -> Triple | None:
    """For y in the dual cones: y without its leftovers, if that proves infeasibility."""
    x, s = np.zeros(path.n), np.zeros_like(y)
    return _exact(path, Triple(x, s, y), _dual_sums, dual=True)


def exact_ray(path: Path, x: Vector, s: Vector) -> Triple | None:
    """The same for a ray, whose s is in the cones."""
    return _exact(path, Triple(x, s, np.zeros_like(s)), _primal_sums, dual=False)


def _exact(path: Path, point: Triple, sums: Sums, dual: bool) -> Triple | None:
    (P, q, A, b, _), team = path.data, path.team
    size, whole = team.reduce((), (max(map(norm_inf, point)), norm_inf(sums(point, P, A, path))))
    magnitudes = _absolute(P), _absolute(A)
    exact = EXACT_BY_ENTRY if path.system.bypassed else EXACT  # conjugate gradients get no further
    for floor in FLOORS:
        trimmed, scales = _trimmed(path, point, floor * size, dual)
        cost, v = (b, trimmed.y) if dual else (q, trimmed.x)
        residual = np.abs(sums(trimmed, P, A, path))
        terms = sums(scales, *magnitudes, path)
        gain, stake, in_norm, by_entry = team.reduce(
            (-dot(cost, v), dot(np.abs(cost), np.abs(v))),
            (norm_inf(residual), norm_inf(residual / (terms + 1e-300))),
        )
        in_norm = min(in_norm, whole) / size
        # On a curved boundary, an error of ε can buy a gain of √ε.
        bought = max(by_entry, 0.0 if path.polyhedral else sqrt(max(in_norm, EPSILON)))
        holds = (
            in_norm <= exact and by_entry <= EXACT_BY_ENTRY and gain > GAIN_MARGIN * bought * stake
        )
        if holds:
            return trimmed
    return None


def _dual_sums(point: Triple, P: Csc, A: Csc, path: Path) -> Vector:
    path.team.collect(sums := A.transposed_product(point.y))
    return sums


def _primal_sums(point: Triple, P: Csc, A: Csc, path: Path) -> Vector:
    path.team.collect(Px := P.product(point.x))
    return np.concatenate([A.product(point.x) + point.s, Px])


def _trimmed(path: Path, point: Triple, floor: float, dual: bool) -> tuple[Triple, Triple]:
    """The point without its leftovers, and the scale of each entry."""
    m = point.s.size
    given = np.append(point.y if dual else point.s, np.zeros(path.m - m))  # the embedding's pair
    x, v = point.x * (np.abs(point.x) > floor), given * (np.abs(given) > floor)
    scales = np.abs(v)
    for cones, rows in path.blocks:
        v[rows], scales[rows] = cones.trim(given[rows], floor, dual)
    if dual:
        return Triple(x, point.s, v[:m]), Triple(x, point.s, scales[:m])
    return Triple(x, v[:m], point.y), Triple(np.abs(x), scales[:m], point.y)


def _absolute(M: Csc) -> Csc:
    return Csc(M.rows, M.columns, M.indptr, M.indices, np.abs(M.data))
