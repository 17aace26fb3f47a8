"""Iterative refinement, accelerated by the generalised conjugate residual method."""

from math import inf, sqrt
from typing import NamedTuple, Protocol

from pfsnm.interfaces.team import Team
from pfsnm.newton.equations import Equations
from pfsnm.newton.point import Point

MAX_STEPS = 20
STALL = 0.95  # two steps in a row that leave more than this share of the error end the attempt


class Refinement(NamedTuple):
    solves: int
    unrefined: Point
    first: float  # its error
    error: float
    accuracy: float

    @property
    def converged(self) -> bool:
        return self.error <= self.accuracy


class Approximate(Protocol):
    def solve_one(self, rhs: Point, accuracy: float) -> Point: ...


def refine(
    step: Point, rhs: Point, equations: Equations, solver: Approximate, accuracy: float, team: Team
) -> Refinement | None:
    """Improve `step` in place until it meets the equations to `accuracy`.  None if it does already.

    `solver` solves them roughly.  Plain refinement would creep along the few directions that
    regularisation or a replaced pivot has spoilt; minimising over all corrections removes each of
    them in about one step.
    """
    error = rhs.combined(1, -1, equations.apply(step))
    first = size = _size(error, team)
    if size <= accuracy:
        return None
    basis: list[tuple[Point, Point, float]] = []
    unrefined, stalls = step.copy(), 0
    while accuracy < size < inf and len(basis) < MAX_STEPS and stalls < 2:
        correction = solver.solve_one(error, accuracy)
        image = equations.apply(correction)
        for earlier, earlier_image, square in basis:
            overlap = team.total(image.dot(earlier_image)) / square
            correction.add(-overlap, earlier)
            image.add(-overlap, earlier_image)
        square = team.agree_on_total(team.total(image.dot(image)))
        if not 0 < square < inf:
            break
        length = team.total(error.dot(image)) / square
        step.add(length, correction)
        error.add(-length, image)
        basis.append((correction, image, square))
        previous, size = size, _size(error, team)
        stalls = stalls + 1 if size > STALL * previous else 0
    return Refinement(len(basis), unrefined, first, size, accuracy)


def _size(error: Point, team: Team) -> float:
    square = team.total(error.dot(error))
    return team.agree_on_total(sqrt(square) if square < inf else inf)
