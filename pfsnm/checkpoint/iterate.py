"""An iterate in the user's rows and units, and back on a path that may have been set up otherwise.

Unlike a solution, an iterate does not satisfy Ax + s = b, so presolve must carry its s along.
"""

from math import inf

from pfsnm.checkpoint.file import State
from pfsnm.interfaces.step import Stepper
from pfsnm.iteration.path import Path
from pfsnm.iteration.start import Start
from pfsnm.newton.point import Point
from pfsnm.presolve import Reduction
from pfsnm.problem.data import Triple
from pfsnm.transform.chain import Chain
from pfsnm.transform.recipe import Needed
from pfsnm.transform.scale import Scales


def stored(
    chain: Chain, path: Path, stepper: Stepper, strategy: str, iteration: int
) -> tuple[State, Triple]:
    point, m, cost = stepper.point, path.data.b.size, _cost(chain)
    tau, kappa = (point.tau, point.s[m]) if path.m > m else (1.0, 0.0)
    x, s, y = point.x / tau, point.s[:m] / tau, point.y[:m] / tau
    for transform in reversed(chain.transforms):
        own, (x, s, y) = s, transform.restore(x, s, y, False)
        if isinstance(transform, Reduction):
            s[transform.rows] = own
    figures = cost * stepper.mu / tau**2, getattr(stepper, "rho", 1.0), cost * kappa / tau, tau
    needed = (-1.0 if limit == inf else limit for limit in chain.recipe.needed)
    state = State(iteration, strategy, *map(float, (*figures, *needed)))
    return state, Triple(x[: x.size - chain.team.ghosts], s, y)


def needed_by(state: State) -> Needed:
    return Needed(*(inf if limit < 0 else limit for limit in (state.distance, state.price)))


def resumed(chain: Chain, path: Path, state: State, given: Triple) -> Start:
    """`given` has the ghosts."""
    (x, s, y), m, cost = given, path.data.b.size, _cost(chain)
    for transform in chain.transforms:
        own, (x, s, y) = s, transform.restrict(x, s, y)
        if isinstance(transform, Reduction):
            s = own[transform.rows]
    point = Point(x, path.identity, path.identity)
    point.s[:m], point.y[:m] = s, y
    point.s[: path.equalities], point.s[m:] = 0, state.kappa / cost
    tau = state.tau if path.m > m else 1.0
    return Start(point.combined(tau, 0, point), state.rho, state.mu * tau**2 / cost)


def _cost(chain: Chain) -> float:
    scales = chain.find(Scales)
    assert scales
    return scales.cost
