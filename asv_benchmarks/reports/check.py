"""Judge a solver's claim on a problem's own data.  Of pfsnm it uses only the classes of cones.

The problem is to minimise x'Px/2 + q'x with b - Ax in K.  Its dual has Px + q + A'y = 0, y in K*.
"""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

import pfsnm

SOLVED, WRONG = 1e-6, 1e-4  # a claim is right within the first, and false beyond the second


class Claim(NamedTuple):
    status: str  # optimal, inaccurate, primal_infeasible, dual_infeasible, or the solver's word
    x: np.ndarray | None = None
    y: np.ndarray | None = None
    iterations: int = 0


class Reference(NamedTuple):
    status: str = ""
    objective: str = ""  # as it was published, which shows how many digits are known


def verdict(problem, claim, reference):
    """One of solved, wrong and failed."""
    if claim.status in ("optimal", "inaccurate"):
        if is_optimal(problem, claim, reference, SOLVED):
            return "failed" if reference.status.endswith("infeasible") else "solved"
        is_false = claim.status == "optimal" and not is_optimal(problem, claim, reference, WRONG)
        return "wrong" if is_false else "failed"
    if claim.status not in ("primal_infeasible", "dual_infeasible"):
        return "failed"
    if reference.status == "optimal":
        return "wrong"
    if is_certificate(problem, claim):
        return "solved"
    return "failed" if reference.status.endswith("infeasible") else "wrong"


def is_optimal(problem, claim, reference, tolerance):
    x, y, q, b = claim.x, claim.y, problem.q, problem.b
    if not (_usable(x, q.size) and _usable(y, b.size)):
        return False
    A, P = problem.A, problem.P
    Ax, Ay, Px = A @ x, A.T @ y, 0 * x if P is None else P @ x
    primal, dual = q @ x + x @ Px / 2, -b @ y - x @ Px / 2
    # A solver is not told the constant, so it may not be asked for digits that cancel with it.
    size = 1 + _largest([primal, dual, primal + problem.constant])
    if reference.objective:
        sense = problem.origin.sense if problem.origin else 1
        last_digit = 10.0 ** Decimal(reference.objective).as_tuple().exponent
        error = abs(sense * (primal + problem.constant) - float(reference.objective))
        if error > max(1e-5 * size, tolerance * size, last_digit):
            return False
    return (
        abs(primal - dual) <= tolerance * size
        and _largest(Px + q + Ay) <= tolerance * (1 + _largest(Px, q, Ay))
        and within(problem.cones, b - Ax, tolerance * (1 + _largest(b, Ax)))
        and within(problem.cones, y, tolerance * (1 + _largest(y)), dual=True)
    )


def is_certificate(problem, claim):
    """Its error must be small both beside b'y or q'x, and beside the terms that it sums."""
    A, P = problem.A, problem.P
    is_farkas = claim.status == "primal_infeasible"
    v, side = (claim.y, problem.b) if is_farkas else (claim.x, problem.q)
    if not (_usable(v, side.size) and side @ v < 0):
        return False
    v = v / -(side @ v)
    margin = SOLVED * min(1, _largest(A.data) * _largest(v))
    if is_farkas:
        return _largest(A.T @ v) <= margin and within(problem.cones, v, SOLVED, dual=True)
    return (P is None or _largest(P @ v) <= SOLVED) and within(problem.cones, -A @ v, margin)


def within(cones, vector, margin, dual=False):
    """Whether a move of `margin` towards the middle of each cone, or its dual, gets inside."""
    starts, start = {}, 0
    for cone in cones:
        starts.setdefault(cone, []).append(start)
        start += cone.size
    with np.errstate(all="ignore"):
        return all(
            np.all(_inside(cone, vector[np.add.outer(own, np.arange(cone.size))], margin, dual))
            for cone, own in starts.items()
            if cone.size
        )


def _inside(cone, points, margin, dual):
    """`points` has a row for each of several equal cones."""
    match cone:
        case pfsnm.ZeroCone():
            return dual or np.abs(points) <= margin
        case pfsnm.NonnegativeCone():
            return points >= -margin
        case pfsnm.SecondOrderCone():
            return points[:, 0] + margin >= np.linalg.norm(points[:, 1:], axis=1)
        case pfsnm.PSDCone():
            i, j = np.tril_indices(cone.n)
            lower = np.zeros((len(points), cone.n, cone.n))
            lower[:, i, j] = points * np.where(i == j, 1, np.sqrt(0.5))
            return np.linalg.eigvalsh(lower) >= -margin
        case pfsnm.ExponentialCone():
            x, y, z = (points[:, [1, 0, 2]] * [-1, -1, np.e] if dual else points).T
            x, y, z = x - margin, y + margin, z + margin
            return (y > 0) & (x <= y * (np.log(z) - np.log(y)))
        case pfsnm.PowerCone() | pfsnm.GeneralizedPowerCone():
            weights = np.array(getattr(cone, "weights", None) or (cone.a, 1 - cone.a))
            bases = (points[:, : weights.size] + margin) / (weights if dual else 1)
            rest = np.linalg.norm(points[:, weights.size :], axis=1)
            return np.exp(np.log(bases) @ weights) + margin >= rest
    raise TypeError(f"there is no check for {cone}")


def _usable(vector, size):
    return vector is not None and vector.shape == (size,) and np.isfinite(vector).all()


def _largest(*vectors):
    return max(np.abs(vector).max(initial=0) for vector in vectors)
