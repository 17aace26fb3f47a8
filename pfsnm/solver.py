"""`solve` and `Solver`: set up, follow the path, recover if need be, and report."""

from collections.abc import Iterator
from math import inf
from time import perf_counter
from typing import Any

import numpy as np

from pfsnm.interfaces.step import StepStrategy
from pfsnm.iteration.driver import follow
from pfsnm.iteration.monitor import Monitor
from pfsnm.point import Point
from pfsnm.problem.problem import Problem
from pfsnm.result import Result, Status
from pfsnm.settings import resolve
from pfsnm.threads import blas_threads
from pfsnm.transform.pipeline import Triple
from pfsnm.verify.referee import Answer, Referee
from pfsnm.warm import warm_triple
from pfsnm.workspace import Workspace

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
        self._last = warm_triple(warm_start, problem._data)
        self._set_up(problem, None)

    @property
    def problem(self) -> Problem:
        return self._problem

    def update(self, *, q: Any = None, b: Any = None, A: Any = None, P: Any = None) -> None:
        """Replace arrays by others of the same shape.  If that fails, nothing has changed.

        The analysis is reused unless a pattern of nonzeros changes, after presolve.
        """
        self._set_up(self._problem.replace(q=q, b=b, A=A, P=P), self._workspace)

    def solve(self, *, warm_start: Any = _LAST) -> Result:
        """Solve, by default from the last solution.  `warm_start=None` starts cold."""
        start = self._last if warm_start is _LAST else warm_triple(warm_start, self._problem._data)
        with self._team.guard(), blas_threads(1), np.errstate(all="ignore"):
            result = self._run(start)
        if result.status not in (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE):
            self._last = warm_triple(result, self._problem._data) if result.gap < inf else None
        self._setup_seconds = 0.0
        return result

    def _set_up(self, problem: Problem, previous: Workspace | None) -> None:
        started = perf_counter()
        with self._team.guard(), blas_threads(1), np.errstate(all="ignore"):
            self._workspace = Workspace(problem, self._settings, self._team, previous)
        self._problem, self._setup_seconds = problem, perf_counter() - started

    def _run(self, start: Triple | None) -> Result:
        problem, settings, path = self._problem, self._settings, self._workspace.path
        started, system = perf_counter() - self._setup_seconds, path.system
        system.factorisations, system.factor_seconds, system.solve_seconds = 0, 0.0, 0.0
        monitor = Monitor(settings, self._team, self._sense, started)
        monitor.system = system
        monitor.referee = Referee(
            self._workspace.pipeline, path, problem.constant, settings.tolerance
        )
        recoveries = []
        for name, strategy, warm in self._attempts(start):
            recoveries.append(name)
            status = follow(path, strategy, warm, monitor)
            answer = monitor.answer or monitor.referee.fallback()
            if status is Status.INTERRUPTED or (
                answer.status
                and not (
                    warm
                    and status is Status.NUMERICAL_ERROR
                    and answer.status is Status.OPTIMAL_INACCURATE
                )
            ):
                break
            own_limit = status is Status.ITERATION_LIMIT and settings.max_iterations is None
            if not (status is Status.NUMERICAL_ERROR or own_limit):
                break
        if status is not Status.INTERRUPTED:
            status = answer.status or status
        return self._result(status, answer, monitor, tuple(recoveries[1:]), started)

    def _attempts(self, start: Triple | None) -> Iterator[tuple[str, StepStrategy, Point | None]]:
        strategy = self._settings.step
        if start is not None:
            x, s, y = self._workspace.pipeline.inward(*start)
            if strategy.embeds:
                s, y = np.append(s, 0.0), np.append(y, 1.0)
            yield "warm start", strategy, Point(x, s, y)
        yield "cold start", strategy, None
        for name, other in strategy.recoveries():
            yield name, other, None

    @property
    def _sense(self) -> float:
        return self._problem.origin.sense if self._problem.origin else 1.0

    def _result(
        self,
        status: Status,
        answer: Answer,
        monitor: Monitor,
        recoveries: tuple[str, ...],
        started: float,
    ) -> Result:
        system, found = self._workspace.path.system, answer.accuracy
        x, s, y = self._workspace.pipeline.to_user(answer.point, ray=found is None)
        if found:
            objective, errors = found.objective, (found.primal, found.dual, found.gap)
        else:
            objective = inf if answer.status is Status.PRIMAL_INFEASIBLE else -inf
            errors = (answer.error,) * 3
        total = perf_counter() - started
        seconds = {
            "setup": self._setup_seconds,
            "factor": system.factor_seconds,
            "solve": system.solve_seconds,
        }
        seconds |= {"other": total - sum(seconds.values()), "total": total}
        return Result(
            status,
            self._sense * objective,
            x,
            s,
            y,
            system.factorisations,
            tuple(monitor.history),
            *errors,
            monitor.message if status is Status.NUMERICAL_ERROR else "",
            recoveries,
            seconds,
            system.solver.statistics(),
            self._settings.record(),
            self._settings.versions(self._workspace.path.blocks),
            self._problem.origin,
        )
