"""What the adapters do around a solve: pass Ctrl-C on, and follow up a ray."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pfsnm.problem.problem import Problem
from pfsnm.result import Result
from pfsnm.result.record import CTRL_C
from pfsnm.solver import Solver


def finish(solver: Solver, **arguments: Any) -> Result:
    """Solve.  Ctrl-C is raised again, since the caller's loop would take a status and go on."""
    result = solver.solve(**arguments)
    if result.message == CTRL_C:
        raise KeyboardInterrupt
    return result


def feasibility(problem: Problem, ray: Result, settings: Mapping[str, Any]) -> Solver:
    """A solver of the constraints alone, within what the search for the ray left of the limits.

    A ray proves that there is no optimum.  The problem is unbounded only if it is also feasible.
    """
    alone = Problem(np.zeros_like(problem.q), problem.A, problem.b, problem.cones)
    return Solver(alone, **after(ray, settings))


def after(result: Result, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with what this result has left of their limits."""
    return {**settings, **remaining(result.settings, result.iterations, result.seconds["total"])}


def remaining(limits: Mapping[str, Any], iterations: int, seconds: float) -> dict[str, Any]:
    spent = {"max_iterations": iterations, "time_limit": seconds}
    return {k: max(0, limits[k] - used) for k, used in spent.items() if limits[k] is not None}
