"""`solve_qp`, with the arguments of `qpsolvers.solve_qp`."""

from typing import Any

import numpy as np

from pfsnm.adapters.linear import LinearConstraints, checked_rows
from pfsnm.errors import InputError
from pfsnm.problem.convert import as_vector
from pfsnm.result import Status
from pfsnm.solver import solve
from pfsnm.support.arrays import Vector


def solve_qp(
    P: Any,
    q: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    lb: Any = None,
    ub: Any = None,
    solver: str | None = None,
    initvals: Any = None,
    verbose: bool = False,
    **settings: Any,
) -> Vector | None:
    """Minimise x'Px/2 + q'x subject to Gx ≤ h, Ax = b and lb ≤ x ≤ ub.

    Returns x, or None if no optimum was found.  pfsnm solves the problem whichever `solver` is
    named.  `initvals` is a warm start, and further keywords are the settings of `pfsnm.solve`.
    """
    q = as_vector("q", q)
    constraints = LinearConstraints(
        checked_rows(("A", "b"), A, b, q.size, equal=True),
        checked_rows(("G", "h"), G, h, q.size, equal=False),
        _per_variable("lb", -np.inf if lb is None else lb, q.size, infinite=True),
        _per_variable("ub", np.inf if ub is None else ub, q.size, infinite=True),
    )
    if initvals is not None:
        settings["warm_start"] = {"x": _per_variable("initvals", initvals, q.size, infinite=False)}
    if verbose:
        settings["verbose"] = True
    result = solve(constraints.problem(q, P), **settings)
    if result.status is Status.INTERRUPTED and settings.get("callback") is None:
        raise KeyboardInterrupt  # None would read as "no solution", and the caller would go on
    return result.x if result.status in (Status.OPTIMAL, Status.OPTIMAL_INACCURATE) else None


def _per_variable(name: str, values: Any, n: int, *, infinite: bool) -> Vector:
    vector = as_vector(name, values, infinite=infinite)
    if np.isscalar(values):
        return np.full(n, vector[0])
    if vector.size != n:
        raise InputError(f"{name} has {vector.size} entries, but q has {n}")
    return vector
