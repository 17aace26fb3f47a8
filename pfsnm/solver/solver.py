"""`solve` and `Solver`: set up, follow the path, recover if need be, and report."""

from math import inf
from time import perf_counter
from typing import Any

import numpy as np

from pfsnm.iteration.monitor import Monitor
from pfsnm.problem.problem import Problem
from pfsnm.result import Result, Status
from pfsnm.settings import resolve
from pfsnm.solver.attempts import Outcome, run
from pfsnm.solver.warm import warm_triple
from pfsnm.solver.workspace import Workspace
from pfsnm.support.threads import blas_threads

THREADED_ORDER = 300
_LAST: Any = object()


def solve(problem: Problem, *, warm_start: Any = None, **settings: Any) -> Result:
    """Solve a problem once.  The settings are those of `Solver`."""
    return Solver(problem, warm_start=warm_start, **settings).solve()


class Solver:
    """Solves a problem again and again as its data change.  One thread may use it at a time.

    It keeps the ordering and the last solution, from which the next solve starts.
    """

    def __init__(self, problem: Problem, *, warm_start: Any = None, **settings: Any) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"expected a Problem, not {type(problem).__name__}; see pfsnm.read")
        self._settings = resolve(settings)
        self._team = self._settings.backend.team()
        self._last: Any = warm_triple(warm_start, problem._data)
        self._setup_seconds = 0.0
        self._set_up(problem, None)

    @property
    def problem(self) -> Problem:
        return self._workspace.problem

    def update(self, *, q: Any = None, b: Any = None, A: Any = None, P: Any = None) -> None:
        """Replace arrays by others of the same shape.  If that fails, nothing has changed.

        The analysis is reused unless a pattern of nonzeros changes, after presolve.
        """
        self._set_up(self.problem.replace(q=q, b=b, A=A, P=P), self._workspace)

    def solve(self, *, warm_start: Any = _LAST) -> Result:
        """Solve, by default from the last solution.  `warm_start=None` starts cold."""
        problem = self.problem
        start = warm_triple(self._last if warm_start is _LAST else warm_start, problem._data)
        sense = problem.origin.sense if problem.origin else 1.0
        monitor = Monitor(self._settings, self._team, sense, perf_counter() - self._setup_seconds)
        with self._team.guard(), blas_threads(self._blas_threads), np.errstate(all="ignore"):
            result = self._result(run(self._workspace, self._settings, start, monitor), monitor)
        if result.status not in (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE):
            solution = result.x.copy(), result.s.copy(), result.y.copy()
            self._last = solution if result.gap < inf else None
        self._setup_seconds = 0.0
        return result

    @property
    def _blas_threads(self) -> int:
        """Threads pay only in large dense cones.  A backend raises the count for itself."""
        blocks = self._workspace.path.blocks if self._settings.threads > 1 else ()
        large = any(cones.matrix_order >= THREADED_ORDER for cones, _ in blocks)
        return self._settings.threads if large else 1

    def _set_up(self, problem: Problem, previous: Workspace | None) -> None:
        started = perf_counter()
        with self._team.guard(), np.errstate(all="ignore"):
            self._workspace = Workspace(problem, self._settings, self._team, previous)
        self._setup_seconds = perf_counter() - started

    def _result(self, outcome: Outcome, monitor: Monitor) -> Result:
        status, answer, workspace, recoveries = outcome
        found = answer.accuracy
        if found:
            objective, errors = found.objective, (found.primal, found.dual, found.gap)
        else:
            objective = inf if answer.status is Status.PRIMAL_INFEASIBLE else -inf
            errors = (answer.error,) * 3
        x, s, y = workspace.pipeline.to_user(answer.point, ray=found is None)
        total = monitor.seconds()
        seconds = {"setup": self._setup_seconds, **monitor.spent}
        seconds |= {"other": total - sum(seconds.values()), "total": total}
        return Result(
            status,
            monitor.sense * objective,
            x,
            s,
            y,
            monitor.iterations,
            tuple(monitor.history),
            *errors,
            monitor.message if status is Status.NUMERICAL_ERROR else "",
            recoveries,
            seconds,
            workspace.path.system.solver.statistics(),
            self._settings.record(),
            self._settings.versions(workspace.path.blocks),
            self.problem.origin,
        )
