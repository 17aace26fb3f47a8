"""The runs of one solve: a warm start, a cold one, and then recoveries until one has an answer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pfsnm.errors import UnsupportedError
from pfsnm.interfaces.step import StepStrategy
from pfsnm.iteration.driver import follow
from pfsnm.iteration.monitor import Monitor
from pfsnm.newton.point import Point, recycling
from pfsnm.result import Status
from pfsnm.settings import Settings
from pfsnm.solver.workspace import Workspace
from pfsnm.support.limits import INFINITE
from pfsnm.transform.pipeline import Triple
from pfsnm.verify.verifier import Answer, Verifier

SUSPICIOUS = 1e-3  # the error of a certificate that is worth pursuing


class Attempt(NamedTuple):
    name: str
    workspace: Workspace
    strategy: StepStrategy
    warm: Point | None = None
    seeks: Status | None = None  # on changed data, the only answer that holds for the original


class Outcome(NamedTuple):
    status: Status
    answer: Answer
    workspace: Workspace  # of the run that found the answer
    recoveries: tuple[str, ...]


def run(
    workspace: Workspace, settings: Settings, start: Triple | None, monitor: Monitor
) -> Outcome:
    names: list[str] = []
    best: tuple[Answer, Workspace] | None = None
    for attempt in _attempts(workspace, settings, start, monitor):
        space = attempt.workspace
        verifier = Verifier(space.pipeline, space.path, space.problem.constant, settings.tolerance)
        try:
            with monitor.watching(space.path.system, verifier), recycling():
                status = follow(space.path, attempt.strategy, attempt.warm, monitor)
        except UnsupportedError:
            if best is None:
                raise
            continue  # a recovery need not suit every cone and smoothing function
        names.append(attempt.name)
        answer = monitor.answer or verifier.fallback()
        if attempt.seeks not in (None, answer.status):
            status = Status.NUMERICAL_ERROR if status.is_answer else status
        elif best is None or _rank(answer) < _rank(best[0]):
            best = answer, space
        assert best is not None
        out_of_own_limit = status is Status.ITERATION_LIMIT and settings.max_iterations is None
        if not (status is Status.NUMERICAL_ERROR or out_of_own_limit):
            break
        if best[0].status and not (attempt.warm and best[0].status is Status.OPTIMAL_INACCURATE):
            break
    assert best is not None
    if status is not Status.INTERRUPTED:
        status = best[0].status or status
    return Outcome(status, *best, tuple(names[1:]))


def _rank(answer: Answer) -> tuple[bool, float]:
    return answer.status is None, answer.error


def _attempts(
    workspace: Workspace, settings: Settings, start: Triple | None, monitor: Monitor
) -> Iterator[Attempt]:
    strategy, problem, team = settings.step, workspace.problem, workspace.team
    if start is not None:
        x, s, y = workspace.pipeline.inward(*start)
        if strategy.embeds:
            s, y = np.append(s, 0.0), np.append(y, 1.0)
        yield Attempt("warm start", workspace, strategy, Point(x, s, y))
    yield Attempt("cold start", workspace, strategy)
    recoveries = list(strategy.recoveries())
    if not recoveries:
        return
    # Either certificate involves only half of the data, and is easier to find without the rest.
    farkas, ray = monitor.progress.certificates
    if team.agree(farkas) < SUSPICIOUS:
        zero = np.zeros(problem.q.size)
        other = Workspace(problem.replace(q=zero, P=sp.diags_array(zero)), settings, team)
        yield Attempt("constraints alone", other, strategy, seeks=Status.PRIMAL_INFEASIBLE)
    if team.agree(ray) < SUSPICIOUS:
        b = np.where(problem.b < INFINITE, 0.0, problem.b)
        other = Workspace(problem.replace(b=b), settings, team)
        yield Attempt("zero right-hand side", other, strategy, seeks=Status.DUAL_INFEASIBLE)
    other = Workspace(problem, settings, team, second_opinion=True)
    yield Attempt("another scaling, no presolve", other, strategy)
    for name, strategy in recoveries:
        yield Attempt(name, workspace, strategy)
