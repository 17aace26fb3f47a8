"""Read a warm start, in whichever shape it is given."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pfsnm.errors import InputError
from pfsnm.problem.convert import as_vector
from pfsnm.problem.data import Data, Triple
from pfsnm.result import Result, Status


def warm_triple(start: Any, data: Data) -> Triple | None:
    """From a result, a tuple (x, s, y) or a mapping with those keys.  None means a cold start.

    Only x is required: s follows from it, and y is then zero.  A certificate is no start.
    """
    if start is None:
        return None
    if isinstance(start, Result):
        if start.status in (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE):
            return None
        start = start.x, start.s, start.y
    elif isinstance(start, Mapping) and "x" in start and set(start) <= {"x", "s", "y"}:
        start = start["x"], start.get("s"), start.get("y")
    elif not (isinstance(start, tuple | list) and len(start) == 3):
        raise TypeError("warm_start must be a Result, a tuple (x, s, y), or a dict with those keys")
    x = _sized("x", start[0], data.q.size)
    s = None if start[1] is None else _sized("s", start[1], data.b.size)
    if s is None or not np.isfinite(s).all():  # a row whose b was infinite may have a bound now
        slack = data.b - data.A.product(x)
        s = slack if s is None else np.where(np.isfinite(s), s, slack)
    return Triple(x, s, np.zeros_like(s) if start[2] is None else _sized("y", start[2], s.size))


def _sized(name: str, values: Any, size: int) -> Any:
    vector = as_vector(f"warm_start's {name}", values, infinite=name == "s")
    if vector.size != size:
        raise InputError(f"warm_start's {name} has {vector.size} entries, but must have {size}")
    return vector
