"""A fixed variable is known only as well as the solve, or the decimal, that gave its value.

Its terms move to the sides of the rows, where an error of 1e-9 can make an exact contradiction.
Where such errors explain a contradiction, the rows give way by as little as will do.
"""

from typing import Any

import numpy as np
from pyomo.core import Var
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.repn import generate_standard_repn

from pfsnm.result import Result
from pfsnm.support.arrays import Vector
from pfsnm.tolerances import ROUNDING

FLOOR = 10.0  # times the tolerance, for a row whose fixed terms are small
STRIDE = 10.0  # times what a certificate shows to be the least that the rows must give


def allowances(rows: list[Any], tolerance: float) -> Vector:
    """The most by which each row may give way."""
    return np.array([_allowance(row.to_bounded_expression()[1], tolerance) for row in rows])


def share_needed(proof: Result, allowed: Vector, given: float) -> float | None:
    """The share of their allowances to try next, after this one.  None if no share will do."""
    cure = float(np.abs(proof.by_name().rows.duals) @ allowed)  # against a contradiction of 1
    return min(1.0, STRIDE * (given + 1 / cure)) if cure * (1 - given) > 1 else None


def _allowance(body: Any, tolerance: float) -> float:
    constant = abs(generate_standard_repn(body, quadratic=True).constant)
    fixed = [v for v in identify_variables(body, include_fixed=True) if v.fixed]
    if not fixed:
        return float(ROUNDING * constant)
    free = Var(range(len(fixed)))
    free.construct()
    values = {id(free[k]): v.value for k, v in enumerate(fixed)}
    form = generate_standard_repn(
        replace_expressions(body, {id(v): free[k] for k, v in enumerate(fixed)}), quadratic=False
    )
    terms = zip(form.linear_vars, form.linear_coefs, strict=True)
    size = sum(abs(a * values.get(id(v), 0)) for v, a in terms)
    return float(tolerance * (FLOOR + max(size, constant)))
