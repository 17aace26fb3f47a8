"""Newton steps on the homogeneous embedding, from solves that hold τ fixed."""

from pfsnm.arrays import Vector
from pfsnm.errors import NumericalError
from pfsnm.iteration.equations import Residual, skew
from pfsnm.iteration.linearisation import Linearisation
from pfsnm.iteration.path import Path
from pfsnm.newton.refinement import refine
from pfsnm.point import Point
from pfsnm.vectors import dot


class Embedding:
    """The steps of one iteration, each an offset D from the anchor z = (x, u, w).

    Write D = d + t z, where d leaves τ alone.  The equations are homogeneous, so t z changes the
    residuals by t times their value at z, and a + H b by 2 t u.  These are small near a solution,
    whereas the textbook right-hand side (-q, b) loses the digits that the last steps need.

    The scalar t comes from the identity y'r_z - x'r_x + τ r_τ = s'y + κτ, linearised at z.  It
    stands in for the equation of r_τ, and its coefficient is positive even with regularisation.
    """

    def __init__(self, path: Path, model: Linearisation, residual: Residual) -> None:
        self._path, self._model, self._residual = path, model, residual.vector
        z, gap = model.anchor, model.gap
        self._at_anchor = path.equations.apply(gap)
        self._at_anchor.add(1, residual.vector)
        self._u, self._w = z.s, z.y
        self._uw = dot(self._u, self._w)
        # The identity's left side, with the anchor as multipliers and the iterate's residuals.
        r_tau = path.equations.gap_residual(residual, z)
        self._weighted = self._uw - dot(self._w, gap.s) - dot(self._u, gap.y)
        self._weighted += skew(gap, self._at_anchor) + gap.y.item(-1) * r_tau
        self._radial: Point | None = None
        self._pivot = 0.0

    def step(self, eta: float, target: Vector, accuracy: float) -> Point:
        """The offset with a + H b = target that takes the share η off the iterate's residuals."""
        rhs = self._linear(eta)
        rhs.s[:] = target
        scalar = dot(self._w, target) + self._uw - (1 - eta) * self._weighted
        return self._solve(rhs, scalar, accuracy)

    def correction(self, target: Vector, accuracy: float) -> Point:
        """What an offset gains when `target` is added to its own."""
        rhs = self._residual.combined(0, 0, self._residual)
        rhs.s[:] = target
        return self._solve(rhs, dot(self._w, target), accuracy)

    def refine(self, offset: Point, eta: float, accuracy: float) -> tuple[int, float]:
        """Refine the result of `step` in place.  Returns the solves spent and the error left."""
        return refine(
            offset,
            self._linear(eta),
            self._path.equations.apply,
            lambda error: self._solve(error, 0.0, accuracy),
            accuracy,
            self._path.agree,
        )

    def _linear(self, eta: float) -> Point:
        return self._residual.combined(1 - eta, -1, self._at_anchor)

    def _solve(self, rhs: Point, scalar: float, accuracy: float) -> Point:
        if self._radial is None:
            offset = self._first_solve(rhs, accuracy)
        else:
            (offset,) = self._path.system.solve(rhs, accuracy=accuracy)
        assert self._radial is not None
        offset.add((scalar - skew(offset, self._at_anchor)) / self._pivot, self._radial)
        return offset

    def _first_solve(self, rhs: Point, accuracy: float) -> Point:
        """Solve for `rhs` and, in the same pass, for the offset with t = 1 that changes nothing."""
        undo = self._at_anchor.combined(-1, 0, rhs)
        undo.s[:] = -2 * self._u
        offset, self._radial = self._path.system.solve(rhs, undo, accuracy=accuracy)
        self._pivot = self._uw + skew(self._radial, self._at_anchor)
        if self._path.agree(float(not abs(self._pivot) > 0)):
            raise NumericalError("the embedding's Newton system is singular")
        self._radial.add(1, self._model.anchor)
        return offset
