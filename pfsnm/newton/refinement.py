"""Iterative refinement, accelerated by the generalised conjugate residual method."""

from collections.abc import Callable
from math import sqrt

from pfsnm.point import Point

MAX_STEPS = 12
STALL = 0.7  # two steps in a row that leave more than this share of the error end the attempt


def refine(
    step: Point,
    rhs: Point,
    apply: Callable[[Point], Point],
    solve: Callable[[Point], Point],
    accuracy: float,
    agree: Callable[[float], float],
) -> tuple[int, float]:
    """Improve `step` in place until ‖rhs - apply(step)‖ ≤ accuracy; return the solves and error.

    `solve` inverts `apply` roughly.  Plain refinement would creep along the few directions that
    regularisation or a replaced pivot has spoilt; minimising over all corrections removes each of
    them in about one step.
    """
    error = rhs.combined(1, -1, apply(step))
    size = agree(sqrt(error.dot(error)))
    basis: list[tuple[Point, Point, float]] = []
    stalls = 0
    while size > accuracy and len(basis) < MAX_STEPS and stalls < 2:
        correction = solve(error)
        image = apply(correction)
        for earlier, earlier_image, square in basis:
            overlap = image.dot(earlier_image) / square
            correction.add(-overlap, earlier)
            image.add(-overlap, earlier_image)
        square = agree(image.dot(image))
        if not 0 < square < float("inf"):
            break
        length = error.dot(image) / square
        step.add(length, correction)
        error.add(-length, image)
        basis.append((correction, image, square))
        previous, size = size, agree(sqrt(error.dot(error)))
        stalls = stalls + 1 if size > STALL * previous else 0
    return len(basis), size
