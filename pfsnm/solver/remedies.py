"""The restarts: what a run that fell short may show, and what to try then."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from pfsnm.errors import TooLargeError, UnsupportedError
from pfsnm.interfaces.step import StepStrategy
from pfsnm.result import Status
from pfsnm.solver.runs import Attempt, Outcome, Runs
from pfsnm.tolerances import CONVERGED, LOST_GAP, SUSPICIOUS
from pfsnm.transform.omission import Omission
from pfsnm.transform.recipe import EVERYTHING
from pfsnm.verify.verifier import CERTIFICATES

BALANCINGS = 4  # at most; a failed run shows only a part of a large imbalance
FARKAS, RAY = CERTIFICATES


class Case(NamedTuple):
    """What is known after some runs.  A vain search for a certificate does not count as `last`."""

    runs: Runs
    first: Attempt
    last: Outcome
    best: Outcome

    @property
    def unanswered(self) -> bool:
        return not self.best.answer.status and self.runs.settings.step.restarts

    def again(self, outcome: Outcome, **changes: Any) -> Attempt:
        """A cold run by the settings' strategy, with these changes to that outcome's recipe."""
        changes |= {"goal": None, "needed": self.last.needed}
        return Attempt(outcome.attempt.recipe._replace(**changes), None, self.runs.settings.step)


class Remedy(NamedTuple):
    name: str  # in `Result.recoveries`
    symptom: Callable[[Case], object]
    attempt: Callable[[Case], Attempt]


def warm_run_fell_short(case: Case) -> bool:
    return bool(case.last.attempt.start) and not budget_is_spent(case)


def budget_is_spent(case: Case) -> bool:
    """Of a strategy that was tried in place of the settings' own."""
    return case.last.settings is not case.runs.settings


def suspects(goal: Status, case: Case) -> bool:
    """It was nearly found; or the other certificate ran into omitted data, which may hide it."""
    hidden = case.last.claim in CERTIFICATES and case.last.claim is not goal
    return hidden or (case.unanswered and case.last.suspicions[goal] < SUSPICIOUS)


def needs_far_data(case: Case) -> bool:
    return case.last.needed != case.last.attempt.recipe.needed


def cones_are_unbalanced(case: Case) -> bool:
    recipe = case.last.attempt.recipe
    if recipe.maps and (len(recipe.maps) == BALANCINGS or case.last.nearest < CONVERGED):
        return False
    return recipe.scale and case.runs.team.largest(bool(case.last.balancing_maps)) > 0


def gap_is_lost(case: Case) -> bool:
    """In the rounding of terms that are far larger than the objective."""
    return case.best.lost_gap > case.runs.settings.tolerance / LOST_GAP


def transforms_may_harm(case: Case) -> bool:
    """A flattened cone may have a multiplier where its face has none."""
    chain = case.best.workspace.chain
    inexact = case.best.answer.status and not chain.recipe.maps and chain.lossy
    return bool(inexact or case.unanswered)


def far_data_may_help(case: Case) -> bool:
    return not case.best.answer.status and bool(case.last.workspace.chain.find(Omission))


def cold(case: Case) -> Attempt:
    return case.last.attempt._replace(start=None)


def direct(case: Case) -> Attempt:
    return case.last.attempt._replace(strategy=case.runs.settings.step)


def half(goal: Status, case: Case) -> Attempt:
    recipe, _, strategy = case.last.attempt
    return Attempt(recipe._replace(goal=goal), None, strategy)


def with_far_data(case: Case) -> Attempt:
    needed = case.last.needed if needs_far_data(case) else EVERYTHING
    return case.first._replace(recipe=case.first.recipe._replace(needed=needed))


def balanced(case: Case) -> Attempt:
    return case.again(case.last, maps=(*case.last.attempt.recipe.maps, case.last.balancing_maps))


def centred(case: Case) -> Attempt:
    return case.again(case.best, centre=case.best.answer.point.x)


def cautious(case: Case) -> Attempt:
    return case.again(case.last, cautious=True, maps=(), centre=None)


def by_strategy(strategy: StepStrategy, case: Case) -> Attempt:
    return case.again(case.last, cautious=False, maps=(), centre=None)._replace(strategy=strategy)


REMEDIES = [
    Remedy("cold start", warm_run_fell_short, cold),
    Remedy("constraints alone", partial(suspects, FARKAS), partial(half, FARKAS)),
    Remedy("zero right-hand side", partial(suspects, RAY), partial(half, RAY)),
    Remedy("far bounds or costs restored", needs_far_data, with_far_data),
    Remedy("direct method", budget_is_spent, direct),
    Remedy("balanced cones", cones_are_unbalanced, balanced),
    Remedy("moved origin", gap_is_lost, centred),
    Remedy("another scaling, no presolve", transforms_may_harm, cautious),
    Remedy("far bounds or costs restored", far_data_may_help, with_far_data),
]


def solve_with_restarts(runs: Runs, first: Attempt) -> Outcome:
    """After each run, apply the first remedy whose symptom shows and that has not been tried."""
    outcome = runs.run("", first)
    case, tried = Case(runs, first, outcome, outcome), set()
    while not (runs.stop or case.best.is_final):
        for name, symptom, make in _remedies(case):
            if symptom(case):
                attempt = make(case)
                if (key := (name, attempt.recipe.needed, len(attempt.recipe.maps))) not in tried:
                    break
        else:
            break
        tried.add(key)
        try:
            outcome = runs.run(name, attempt)
        except (TooLargeError, UnsupportedError) as error:  # which must not cost the answer in hand
            runs.monitor.message = f"{case.last.message}, and {error}"
            continue
        if attempt.recipe.goal in (None, outcome.claim):
            case = Case(runs, first, outcome, min(case.best, outcome, key=_rank))
    return case.best


def _remedies(case: Case) -> list[Remedy]:
    return REMEDIES + [
        Remedy(name, lambda case: case.unanswered, partial(by_strategy, strategy))
        for name, strategy in case.runs.settings.step.recoveries()
    ]


def _rank(outcome: Outcome) -> tuple[bool, bool, float]:
    return not outcome.answer.status, not outcome.is_final, outcome.answer.error
