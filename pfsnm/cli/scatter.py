"""Solve, on all the ranks, a problem that only the first has read."""

import dataclasses
from importlib import import_module
from time import perf_counter
from typing import Any

import numpy as np

from pfsnm import distributed
from pfsnm.adapters.solving import remaining
from pfsnm.distributed.partition import partition, pieces
from pfsnm.interfaces.team import ALONE, Team
from pfsnm.interfaces.transform import Transform
from pfsnm.problem.data import Data, Triple
from pfsnm.problem.origin import Origin
from pfsnm.problem.problem import Problem
from pfsnm.result import Result, Status
from pfsnm.settings import Settings
from pfsnm.solver import solve
from pfsnm.solver.warm import warm_triple, with_ghosts
from pfsnm.tolerances import CERTAIN, INACCURATE
from pfsnm.transform import TRANSFORMS
from pfsnm.transform.chain import CHECKED, GIVEN, ITERATED, WHOLE, Chain
from pfsnm.transform.omission import omit
from pfsnm.transform.recipe import Recipe
from pfsnm.transform.reduce import reduce_rows
from pfsnm.verify.verifier import certificate, solution

LOPSIDED = 1.6  # times an even share: if one rank would hold more, all get the whole problem


def _reduce_unless_far(data: Data, chain: Chain) -> Transform | None:
    """Presolve would take far bounds at their word.  The ranks leave them out themselves."""
    return None if omit(data, chain) else reduce_rows(data, chain)


class _Whole:
    """What the first rank keeps: the problem, and the way back to it from the pieces."""

    def __init__(self, problem: Problem, ranks: int, reduce: bool) -> None:
        makers = [*TRANSFORMS[: TRANSFORMS.index(WHOLE) + 1], CHECKED, _reduce_unless_far, ITERATED]
        self._chain = Chain(makers, problem, Recipe(reduce, False, False, True), ALONE)
        self.cut = partition(self._chain.data(ITERATED), ranks)

    def messages(self, warm_start: Any) -> list[tuple[dict[str, Any], Triple | None, float]]:
        """For each rank: its piece, its part of the warm start, and the sense of the objective."""
        chain, problem, cut = self._chain, self._chain.problem, self.cut
        starts: list[Triple | None] = [None] * len(cut.rows)
        if start := with_ghosts(warm_triple(warm_start, problem._data), problem._data, ALONE):
            x, s, y = chain.restrict(start, GIVEN, ITERATED)
            starts = [
                Triple(x[v], s[r], y[r]) for v, r in zip(cut.variables, cut.rows, strict=True)
            ]
        sense = problem.origin.sense if problem.origin else 1.0
        return [
            (piece | {"constant": chain.constant(ITERATED)}, start, sense)
            for piece, start in zip(pieces(chain.data(ITERATED), cut), starts, strict=True)
        ]

    def restored(self, result: Result, points: list[Triple], tolerance: float) -> Result | None:
        """The result on the whole problem.  None if its claim does not hold there."""
        variables, rows = (np.argsort(np.concatenate(each)) for each in self.cut[:2])
        x, s, y = map(np.concatenate, zip(*points, strict=True))
        chain, status = self._chain, result.status
        ray = status in (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE)
        point = chain.restore((x[variables], s[rows], y[rows]), ITERATED, WHOLE, ray)
        if ray:
            answer, allowed = certificate(chain.data(WHOLE), point, status), INACCURATE * CERTAIN
        else:
            answer = solution(chain, WHOLE, point)
            allowed = tolerance * (1 if status is Status.OPTIMAL else INACCURATE)
        reduced = chain.data(ITERATED) is not chain.data(WHOLE)
        unseen = reduced or (answer.accuracy and answer.accuracy.stated)  # by the pieces
        if unseen and status.is_answer and not answer.error <= allowed:
            return None
        x, s, y = chain.restore(answer.point, WHOLE, GIVEN, ray)
        primal, dual, gap = answer.errors
        errors: dict[str, Any] = {"primal_residual": primal, "dual_residual": dual, "gap": gap}
        return dataclasses.replace(result, x=x, s=s, y=y, origin=chain.problem.origin, **errors)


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
        if team.largest(lopsided) or not in_pieces:
            problem, start = ranks.bcast((problem, start))
            assert problem
            return solve(problem, warm_start=start, **arguments)
        with team.guard():
            data, own_start, sense = ranks.scatter(whole and whole.messages(start))
            piece = distributed.Problem(**data, communicator=team.communicator)
            del data
            piece.origin, spent = Origin(sense=sense), team.largest(perf_counter() - started)
            left = remaining(settings.record(), earlier.iterations if earlier else 0, spent)
            result = solve(piece, warm_start=own_start, **arguments | left)
            points = ranks.gather(Triple(result.x, result.s, result.y))
            final = whole.restored(result, points, settings.tolerance) if whole else result
        if not team.largest(final is None):
            break
        earlier = result
    assert final
    return _counted(final, earlier, spent)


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
