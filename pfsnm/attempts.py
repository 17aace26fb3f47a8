"""The runs of one solve: a warm start, a cold one, and then recoveries until one has an answer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pfsnm.errors import UnsupportedError
from pfsnm.interfaces.step import StepStrategy
from pfsnm.iteration.driver import follow
from pfsnm.iteration.monitor import Monitor
from pfsnm.point import Point
from pfsnm.result import Status
from pfsnm.settings import Settings
from pfsnm.transform.pipeline import Triple
from pfsnm.verify.referee import Answer, Referee
from pfsnm.workspace import Workspace


class Attempt(NamedTuple):
    name: str
    workspace: Workspace
    strategy: StepStrategy
    warm: Point | None = None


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
    for name, space, strategy, warm in _attempts(workspace, settings, start):
        referee = Referee(space.pipeline, space.path, space.problem.constant, settings.tolerance)
        try:
            with monitor.watching(space.path.system, referee):
                status = follow(space.path, strategy, warm, monitor)
        except UnsupportedError:
            if best is None:
                raise
            continue  # a recovery need not suit every cone and smoothing function
        names.append(name)
        answer = monitor.answer or referee.fallback()
        if best is None or (not answer.status, answer.error) < (not best[0].status, best[0].error):
            best = answer, space
        out_of_own_limit = status is Status.ITERATION_LIMIT and settings.max_iterations is None
        if not (status is Status.NUMERICAL_ERROR or out_of_own_limit):
            break
        if best[0].status and not (warm and best[0].status is Status.OPTIMAL_INACCURATE):
            break
    assert best is not None
    if status is not Status.INTERRUPTED:
        status = best[0].status or status
    return Outcome(status, *best, tuple(names[1:]))


def _attempts(workspace: Workspace, settings: Settings, start: Triple | None) -> Iterator[Attempt]:
    strategy = settings.step
    if start is not None:
        x, s, y = workspace.pipeline.inward(*start)
        if strategy.embeds:
            s, y = np.append(s, 0.0), np.append(y, 1.0)
        yield Attempt("warm start", workspace, strategy, Point(x, s, y))
    yield Attempt("cold start", workspace, strategy)
    recoveries = list(strategy.recoveries())
    if recoveries:
        other = Workspace(workspace.problem, settings, workspace.team, second_opinion=True)
        yield Attempt("another scaling, no presolve", other, strategy)
    for name, strategy in recoveries:
        yield Attempt(name, workspace, strategy)
