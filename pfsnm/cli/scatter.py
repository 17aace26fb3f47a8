"""Solve, on all the ranks, a problem that only the first has read."""

import dataclasses
from importlib import import_module
from time import perf_counter
from typing import Any

import numpy as np

from pfsnm import distributed
from pfsnm.distributed.partition import partition, pieces
from pfsnm.interfaces.team import ALONE, Team
from pfsnm.presolve import presolve
from pfsnm.problem.data import Triple
from pfsnm.problem.origin import Origin
from pfsnm.problem.problem import Problem
from pfsnm.result import Result, Status
from pfsnm.settings import Settings
from pfsnm.solver import solve
from pfsnm.solver.warm import warm_triple, with_ghosts
from pfsnm.transform.arrange import Arrangement
from pfsnm.transform.noise import denoised
from pfsnm.transform.omission import Needed, Omission
from pfsnm.verify.verifier import CERTAIN, INACCURATE, certificate, solution

LOPSIDED = 1.6  # times an even share: if one rank would hold more, all get the whole problem


class _Whole:
    """What the first rank keeps: the problem, and the way back to it from the pieces."""

    def __init__(self, problem: Problem, ranks: int, reduce: bool) -> None:
        self._problem, self._arrangement = problem, Arrangement(problem._data)
        data, sizes, self._noise = denoised(self._arrangement, problem.origin)
        # Presolve would take far bounds at their word.  The ranks leave them out themselves.
        reduce = reduce and Omission(data, sizes, Needed()).is_empty
        self._given, self.reduction = data, presolve(data) if reduce else None
        self._reduced = self.reduction.data if self.reduction else data
        self.cut = partition(self._reduced, ranks)

    def messages(self, warm_start: Any) -> list[tuple[dict[str, Any], Triple | None, float]]:
        """For each rank: its piece, its part of the warm start, and the sense of the objective."""
        problem, cut = self._problem, self.cut
        starts: list[Triple | None] = [None] * len(cut.rows)
        if start := with_ghosts(warm_triple(warm_start, problem._data), problem._data, ALONE):
            x, s, y = start.x, *self._arrangement.restrict(start.s, start.y)
            x, s, y = self.reduction.restrict(x, s, y) if self.reduction else (x, s, y)
            starts = [
                Triple(x[v], s[r], y[r]) for v, r in zip(cut.variables, cut.rows, strict=True)
            ]
        constant = problem.constant + (self.reduction.offset if self.reduction else 0.0)
        sense = problem.origin.sense if problem.origin else 1.0
        return [
            (piece | {"constant": constant}, start, sense)
            for piece, start in zip(pieces(self._reduced, cut), starts, strict=True)
        ]

    def restored(self, result: Result, points: list[Triple], tolerance: float) -> Result | None:
        """The result on the whole problem.  None if its claim does not hold there."""
        variables, rows = (np.argsort(np.concatenate(each)) for each in self.cut[:2])
        x, s, y = map(np.concatenate, zip(*points, strict=True))
        point, status = Triple(x[variables], s[rows], y[rows]), result.status
        ray = status in (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE)
        if self.reduction:
            point = Triple(*self.reduction.restore(*point, ray))
        if ray:
            answer, allowed = certificate(self._given, point, status), INACCURATE * CERTAIN
        else:
            problem = self._problem
            answer = solution(self._given, point, problem.constant, stated=problem._stated())
            allowed = tolerance * (1 if status is Status.OPTIMAL else INACCURATE)
        unseen = self.reduction or (answer.accuracy and answer.accuracy.stated)  # by the pieces
        if unseen and status.is_answer and not answer.error <= allowed:
            return None
        point = self._noise.restore(answer.point) if self._noise else answer.point
        s, y = self._arrangement.restore(*point, ray)
        primal, dual, gap = answer.errors
        errors: dict[str, Any] = {"primal_residual": primal, "dual_residual": dual, "gap": gap}
        return dataclasses.replace(
            result, x=point.x, s=s, y=y, origin=self._problem.origin, **errors
        )


def solve_scattered(
    problem: Problem | None, start: Any, team: Team, settings: Settings, arguments: dict[str, Any]
) -> Result:
    """Only the first rank has the problem and the start, and only its result has the solution."""
    ranks = import_module("mpi4py.util.pkl5").Intracomm(team.communicator)  # no limit of 2 GB
    started, earlier = perf_counter(), None
    cuts = settings.step.distributes and not settings.polish
    for reduce, in_pieces in ((settings.presolve, cuts), (False, cuts), (False, False)):
        with team.guard():
            whole = _Whole(problem, ranks.size, reduce) if problem and in_pieces else None
        lopsided = whole is not None and whole.cut.heaviest * ranks.size > LOPSIDED
        if team.agree(lopsided) or not in_pieces:
            problem, start = ranks.bcast((problem, start))
            assert problem
            return solve(problem, warm_start=start, **arguments)
        with team.guard():
            data, own_start, sense = ranks.scatter(whole and whole.messages(start))
            piece = distributed.Problem(**data, communicator=team.communicator)
            del data
            piece.origin, spent = Origin(sense=sense), team.agree(perf_counter() - started)
            result = solve(
                piece, warm_start=own_start, **_within(settings, spent, earlier, arguments)
            )
            points = ranks.gather(Triple(result.x, result.s, result.y))
            final = whole.restored(result, points, settings.tolerance) if whole else result
        if not team.agree(final is None):
            break
        earlier = result
    assert final
    return _counted(final, earlier, spent)


def _within(
    settings: Settings, spent: float, earlier: Result | None, arguments: dict[str, Any]
) -> dict[str, Any]:
    """The arguments, with what is left of the limits."""
    left = dict(arguments)
    if settings.time_limit is not None:
        left["time_limit"] = max(0.0, settings.time_limit - spent)
    if settings.max_iterations is not None and earlier:
        left["max_iterations"] = max(0, settings.max_iterations - earlier.iterations)
    return left


def _counted(result: Result, earlier: Result | None, spent: float) -> Result:
    """With the time and the iterations that came before the last solve."""
    seconds = {name: t + spent * (name in ("setup", "total")) for name, t in result.seconds.items()}
    if earlier is None:
        return dataclasses.replace(result, seconds=seconds)
    recoveries = (*earlier.recoveries, "no presolve", *result.recoveries)
    iterations = earlier.iterations + result.iterations
    return dataclasses.replace(
        result, seconds=seconds, iterations=iterations, recoveries=recoveries
    )
