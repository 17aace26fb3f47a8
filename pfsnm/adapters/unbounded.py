"""Tell an unbounded problem from one whose primal and dual are both infeasible."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pfsnm.problem.problem import Problem
from pfsnm.result import Result
from pfsnm.solver import solve


def feasibility(problem: Problem, ray: Result, settings: Mapping[str, Any]) -> Result:
    """Solve the constraints alone, within what the solve that found the ray left of the limits.

    A ray proves that there is no optimum.  The problem is unbounded only if it is also feasible.
    """
    left = dict(settings)
    spent = {"max_iterations": ray.iterations, "time_limit": ray.seconds["total"]}
    for name, used in spent.items():
        if (limit := ray.settings[name]) is not None:
            left[name] = max(0, limit - used)
    constraints = Problem(np.zeros_like(problem.q), problem.A, problem.b, problem.cones)
    return solve(constraints, **left)
