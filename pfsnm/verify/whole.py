"""Whether an answer that passed on the data that its run checked stands for the whole problem."""

from collections.abc import Callable

from pfsnm.problem.data import Triple
from pfsnm.result import Status
from pfsnm.tolerances import CERTAIN, GAP_ROUNDING, INACCURATE, LOST_GAP
from pfsnm.transform.chain import CHECKED, ITERATED, WHOLE, Chain
from pfsnm.transform.omission import Omission
from pfsnm.transform.recipe import EVERYTHING, Needed
from pfsnm.verify.verifier import CERTIFICATES, Answer, certificate, solution


def with_lost_gap(chain: Chain, answer: Answer, tolerance: float) -> tuple[Answer, float]:
    """The gap that rounding hides, if the objective is what is left of far larger terms.

    The answer comes back with only the status that this leaves it.
    """
    if not answer.accuracy or not chain.recipe.movable:
        return answer, 0.0
    objective = answer.accuracy.objective
    lost = GAP_ROUNDING * abs(objective - chain.constant(ITERATED)) / (1 + abs(objective))
    if answer.status and lost > LOST_GAP * tolerance:
        weaker = Status.OPTIMAL_INACCURATE if lost < LOST_GAP * INACCURATE * tolerance else None
        answer = answer._replace(status=weaker, error=lost)
    return answer, lost


def on_the_whole(
    chain: Chain, answer: Answer, heading: Callable[[], Triple] | None, tolerance: float
) -> tuple[Answer, Needed]:
    """The answer with the far data back, and what it shows to be needed of them.

    It keeps its status only if that is no more than it had.  `heading` gives the last iterate of a
    run that has no answer.
    """
    (status, point, _, error, core), had, team = answer, chain.recipe.needed, chain.team
    if not (omission := chain.find(Omission)):
        return answer, had
    ray, whole = status in CERTIFICATES, chain.data(WHOLE)
    shown = omission.needed_by(heading() if heading else core or point, ray)
    needed, point = Needed(*team.reduce((), shown)), chain.restore(point, CHECKED, WHOLE, ray)
    if status and ray:
        proof = certificate(whole, point, status, team)
        if proof.error <= max(2 * error, min(tolerance, CERTAIN)) and needed == had:
            return proof, had
        nothing = solution(chain, WHOLE, Triple(*(0 * v for v in point)))
        return nothing, EVERYTHING if needed == had else needed
    found = solution(chain, WHOLE, point)
    if needed == had:
        return found._replace(status=status), had
    return found, needed if status else EVERYTHING
