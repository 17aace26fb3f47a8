"""The runs of one solve: a warm start, a cold one, and then recoveries until one has an answer."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from pfsnm.errors import TooLargeError, UnsupportedError
from pfsnm.problem.data import Triple
from pfsnm.result import Status
from pfsnm.solver.runs import Outcome, Runs
from pfsnm.solver.workspace import Workspace
from pfsnm.sparse import Csc
from pfsnm.transform.omission import EVERYTHING, Needed, Omission
from pfsnm.verify.criteria import GAP_ROUNDING
from pfsnm.verify.verifier import CERTAIN, INACCURATE, Answer, certificate, solution

SUSPICIOUS = 1e-3  # the error of a certificate that is worth pursuing
CONVERGED = 1e-6  # the error of an iterate that further balancing would not improve on
NOTICED = 30.0  # times the tolerance: the rounding of a gap that spoils a claim
BALANCINGS = 4  # at most; a failed run shows only a part of a large imbalance
OTHER_CERTIFICATE = {
    Status.PRIMAL_INFEASIBLE: Status.DUAL_INFEASIBLE,
    Status.DUAL_INFEASIBLE: Status.PRIMAL_INFEASIBLE,
}
FINAL = Status.OPTIMAL, *OTHER_CERTIFICATE


def solve_whole(
    runs: Runs, omission: Omission, workspace: Workspace, start: Triple | None
) -> tuple[Outcome, Needed]:
    """Solve without what is omitted, and bring that back for as long as the answer needs it."""
    constant, name = workspace.constant - omission.offset, ""
    while True:
        runs.omission = omission
        outcome = _solve(runs, workspace, start and omission.restrict(start), name)
        if omission.is_empty:
            return outcome, omission.needed
        answer, needed = _restored(runs, omission, outcome.answer, constant)
        # What was left out may have hidden the other certificate, which needs none of it.
        other = OTHER_CERTIFICATE.get(outcome.answer.status or Status.OPTIMAL)
        if other and not (answer.status or runs.stop) and (found := _seek(runs, other, workspace)):
            proof, _ = _restored(runs, omission, found.answer, constant)
            answer = proof if proof.status else answer
        if answer.status or runs.stop:
            return outcome._replace(answer=answer), omission.needed
        if not outcome.answer.status or needed == omission.needed:
            needed = EVERYTHING
        omission = Omission(omission.whole, omission.sizes, needed, runs.team)
        workspace = runs.workspace(omission.data, constant + omission.offset)
        name = "far bounds or costs restored"


def _restored(
    runs: Runs, omission: Omission, answer: Answer, constant: float
) -> tuple[Answer, Needed]:
    """The answer on the whole problem, with no status unless it holds there."""
    whole, status, agree = omission.whole, answer.status, runs.team.agree
    point, needed = omission.restore(answer.point, ray=status in OTHER_CERTIFICATE)
    if answer.core:
        _, needed = omission.restore(answer.core, ray=True)
    needed = Needed(*map(agree, needed))
    if status and status in OTHER_CERTIFICATE:
        proof = certificate(whole, point, status, runs.team)
        allowed = max(2 * answer.error, min(runs.settings.tolerance, CERTAIN))
        if agree(proof.error) <= allowed and needed == omission.needed:
            return proof, needed
        return solution(whole, Triple(*(0 * v for v in point)), constant, runs.team), needed
    found = solution(whole, point, constant, runs.team)
    return found._replace(status=status if needed == omission.needed else None), needed


def _solve(runs: Runs, workspace: Workspace, start: Triple | None, name: str) -> Outcome:
    """By the alternative, if there is one, and by the settings' strategy unless that succeeds."""
    if not workspace.alternative:
        return _restarting(runs, workspace, start, name)
    strategy, settings = workspace.alternative
    first = runs.run(name, workspace, strategy, start)._replace(settings=settings)
    if runs.stop or first.answer.status in FINAL:
        return first
    for status, error in zip(OTHER_CERTIFICATE, runs.monitor.progress.certificates, strict=True):
        if not runs.stop and runs.team.agree(error) < SUSPICIOUS:
            found = runs.run(*_half(runs, status, workspace), strategy)
            if found.answer.status is status:
                return found._replace(settings=settings)
    if runs.stop:
        return first
    try:
        direct = _restarting(runs, workspace, start, "direct method")
    except TooLargeError as error:
        runs.monitor.message = f"{first.message}, and {error}"
        return first
    if direct.answer.status:  # so that the solves after an update do not spend the budget again
        workspace.alternative = None
    return _better(first, direct)


def _restarting(runs: Runs, workspace: Workspace, start: Triple | None, name: str) -> Outcome:
    warm = runs.run(name, workspace, start=start) if start else None
    if warm and (runs.stop or warm.answer.status in FINAL):
        return _centred(runs, warm)
    best = runs.run("cold start" if warm else name, workspace)
    suspicions = runs.monitor.progress.certificates
    if not best.answer.status and _heads_beyond(runs, best):
        return best
    flattened = workspace.pipeline.flattened and not runs.stop
    if flattened and best.answer.status is Status.OPTIMAL_INACCURATE:
        with suppress(TooLargeError):  # the cones' own multipliers may exist, and not the faces'
            best = _better(best, _without_presolve(runs, workspace))
    if best.answer.status not in FINAL:
        best = _balanced(runs, best)
    best = _centred(runs, _better(warm, best) if warm else best)
    recoveries = _recoveries(runs, workspace, best.workspace, suspicions)
    while not (best.answer.status or runs.stop) and (outcome := next(recoveries, None)):
        best = _better(best, outcome)
    return best


def _centred(runs: Runs, first: Outcome) -> Outcome:
    """Run again about the best x, if the objective is what is left of far larger terms.

    The first run's gap was then lost in their rounding, so its claim does not stand.
    """
    (status, point, found, *_), space = first.answer, first.workspace
    if not found or not runs.settings.step.transforms:
        return first
    iterated = found.objective - space.constant - space.pipeline.offset
    lost = GAP_ROUNDING * abs(iterated) / (1 + abs(found.objective))
    tolerance = runs.settings.tolerance
    if not runs.team.agree(
        lost > tolerance * (NOTICED if status is Status.OPTIMAL else 1 / NOTICED)
    ):
        return first
    if status and runs.team.agree(lost > NOTICED * tolerance):
        weaker = Status.OPTIMAL_INACCURATE if lost < (NOTICED * INACCURATE) * tolerance else None
        first = first._replace(answer=first.answer._replace(status=weaker, error=lost))
    with suppress(TooLargeError):  # which must not cost the answer in hand
        if not runs.stop:
            given, maps = space.pipeline.given, space.pipeline.maps
            moved = runs.workspace(given, space.constant, maps=maps, centre=point.x)
            return _better(first, runs.run("moved origin", moved))
    return first


def _without_presolve(runs: Runs, workspace: Workspace) -> Outcome:
    other = runs.workspace(workspace.pipeline.given, workspace.constant, other_scaling=True)
    return runs.run("another scaling, no presolve", other)


def _heads_beyond(runs: Runs, failed: Outcome) -> bool:
    """Whether a run ended past an omitted bound or cost, so that no recovery without it helps."""
    if runs.omission.is_empty or not failed.last:
        return False
    _, needed = runs.omission.restore(failed.workspace.restore(failed.last), ray=False)
    return runs.team.agree(needed != runs.omission.needed) > 0


def _better(old: Outcome, new: Outcome) -> Outcome:
    return min(old, new, key=lambda outcome: (not outcome.answer.status, outcome.answer.error))


def _balanced(runs: Runs, first: Outcome) -> Outcome:
    """Run again while the last iterate shows a cone to be badly balanced."""
    best = last = first
    if not (runs.settings.step.transforms and runs.settings.scale):
        return first
    for _ in range(BALANCINGS):
        space = last.workspace
        maps = space.balancing_maps(last.last) if last.last and not runs.stop else []
        if not runs.team.agree(bool(maps)):
            break
        maps = [*space.pipeline.maps, *maps]
        space = runs.workspace(space.pipeline.given, space.constant, maps=maps)
        last = runs.run("balanced cones", space)
        best = _better(best, last)
        if (
            best.answer.status in FINAL
            or runs.team.agree(runs.monitor.progress.optimum) < CONVERGED
        ):
            break
    return best


def _seek(runs: Runs, status: Status, workspace: Workspace) -> Outcome | None:
    with suppress(TooLargeError):  # as the direct method may be where an alternative ran
        outcome = runs.run(*_half(runs, status, workspace))
        return outcome if outcome.answer.status is status else None
    return None


def _half(runs: Runs, status: Status, workspace: Workspace) -> tuple[str, Workspace]:
    """Either certificate involves only half of the data, and is easier to find without the rest."""
    data, maps = workspace.pipeline.given, workspace.pipeline.maps
    if status is Status.PRIMAL_INFEASIBLE:
        name, n = "constraints alone", data.q.size
        half = data._replace(P=Csc.zeros(n, n), q=np.zeros(n))
    else:
        name, half = "zero right-hand side", data._replace(b=np.zeros(data.b.size))
    return name, runs.workspace(half, workspace.constant, maps=maps)


def _recoveries(
    runs: Runs, workspace: Workspace, balanced: Workspace, suspicions: tuple[float, float]
) -> Iterator[Outcome]:
    if not runs.settings.step.restarts:
        return
    for status, error in zip(OTHER_CERTIFICATE, suspicions, strict=True):
        suspected = not runs.stop and runs.team.agree(error) < SUSPICIOUS
        if suspected and (outcome := _seek(runs, status, balanced)):
            yield outcome
    if runs.stop:
        return
    with suppress(TooLargeError):  # as a cone may be that is no longer decomposed
        yield _without_presolve(runs, workspace)
    for name, strategy in runs.settings.step.recoveries():
        with suppress(UnsupportedError):  # a recovery need not suit every cone and smoothing
            yield runs.run(name, workspace, strategy)
