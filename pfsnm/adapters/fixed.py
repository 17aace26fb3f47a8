"""A fixed variable is known only as well as the solve, or the decimal, that gave its value.

In the rows, an error of 1e-9 in such a value can make an exact contradiction.  Where such errors
explain a contradiction, the rows give way by as little as will do.
"""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pfsnm.adapters.solving import after, finish
from pfsnm.errors import InputWarning
from pfsnm.problem.problem import Problem
from pfsnm.result import Result, Status
from pfsnm.solver import Solver
from pfsnm.support.arrays import Vector

FLOOR = 10.0  # times the tolerance, for a row whose fixed terms are small
STRIDE = 10.0  # times what a certificate shows to be the least that the rows must give


def solve_giving_way(
    problem: Problem,
    allowances: Callable[[float], Vector],
    widened: Callable[[Vector], Problem],
    settings: Mapping[str, Any],
) -> tuple[Problem, Result]:
    """`allowances` has the most that each row may give at a tolerance, and `widened` gives it."""
    result, share = finish(Solver(problem, **settings)), 0.0
    if result.status is Status.PRIMAL_INFEASIBLE:
        allowed = allowances(result.settings["tolerance"])
    while result.status is Status.PRIMAL_INFEASIBLE and (
        more := _share_needed(result, allowed, share)
    ):
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # given already
            share, settings = more, after(result, settings)
            problem = widened(share * allowed)
            result = finish(Solver(problem, **settings))
    return problem, result


def _share_needed(proof: Result, allowed: Vector, given: float) -> float | None:
    """The share of their allowances to try next, after this one.  None if no share will do."""
    cure = float(np.abs(proof.by_name().rows.duals) @ allowed)  # against a contradiction of 1
    return min(1.0, STRIDE * (given + 1 / cure)) if cure * (1 - given) > 1 else None
