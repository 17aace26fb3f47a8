"""Iterative refinement, accelerated by the generalised conjugate residual method."""

from collections.abc import Callable
from math import inf, sqrt
from typing import NamedTuple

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


def refine(
    step: Point,
    rhs: Point,
    apply: Callable[[Point], Point],
    solve: Callable[[Point], Point],
    accuracy: float,
    agree: Callable[[float], float],
    total: Callable[[float], float] = float,
) -> Refinement | None:
    """Improve `step` in place until ‖rhs - apply(step)‖ ≤ accuracy.  None if it already is.

    `solve` inverts `apply` roughly.  Plain refinement would creep along the few directions that
    regularisation or a replaced pivot has spoilt; minimising over all corrections removes each of
    them in about one step.  `total` adds a figure over the pieces of a distributed problem.
    """
    error = rhs.combined(1, -1, apply(step))
    first = size = agree(_size(total(error.dot(error))))
    if size <= accuracy:
        return None
    basis: list[tuple[Point, Point, float]] = []
    unrefined, stalls = step.copy(), 0
    while accuracy < size < inf and len(basis) < MAX_STEPS and stalls < 2:
        correction = solve(error)
        image = apply(correction)
        for earlier, earlier_image, square in basis:
            overlap = total(image.dot(earlier_image)) / square
            correction.add(-overlap, earlier)
            image.add(-overlap, earlier_image)
        square = agree(total(image.dot(image)))
        if not 0 < square < inf:
            break
        length = total(error.dot(image)) / square
        step.add(length, correction)
        error.add(-length, image)
        basis.append((correction, image, square))
        previous, size = size, agree(_size(total(error.dot(error))))
        stalls = stalls + 1 if size > STALL * previous else 0
    return Refinement(len(basis), unrefined, first, size, accuracy)


def _size(square: float) -> float:
    return sqrt(square) if square < inf else inf
