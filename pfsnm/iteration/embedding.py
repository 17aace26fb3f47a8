"""Newton steps on the homogeneous embedding, from solves that hold τ fixed."""

from pfsnm.arrays import Vector
from pfsnm.errors import NumericalError
from pfsnm.iteration.equations import Residual, skew
from pfsnm.iteration.linearisation import Linearisation
from pfsnm.iteration.path import Path
from pfsnm.newton.refinement import refine
from pfsnm.point import Point
from pfsnm.vectors import dot

ROUNDING = 3e-16  # of the equations' largest terms: no refinement gets below it


class Embedding:
    """The steps of one iteration, each an offset D from the anchor z = (x, u, w).

    Write D = d + t z, where d leaves τ alone.  The equations are homogeneous, so t z changes the
    residuals by t times their value at z, and a + H b by 2 t u.  These are small near a solution,
    whereas the textbook right-hand side (-q, b) loses the digits that the last steps need.

    The scalar t comes from the identity y'r_z - x'r_x + τ r_τ = s'y + κτ, linearised at z.  It
    stands in for the equation of r_τ, and its coefficient is positive even with regularisation.
    With P, r_τ is far from linear, and a strategy may do better not to `track_gap`: t then keeps
    the identity's left side as it is, which fixes the scale of the iterates and nothing else.
    """

    def __init__(
        self, path: Path, model: Linearisation, residual: Residual, track_gap: bool = True
    ) -> None:
        self._path, self._anchor, self._residual = path, model.anchor, residual
        self._at_anchor = path.equations.apply(model.gap)
        self._at_anchor.add(1, residual.vector)
        self._u, self._w = model.anchor.s, model.anchor.y
        self._uw = dot(self._u, self._w)
        self._weighted = self._identity(model.gap) if track_gap else None
        self._radial: Point | None = None
        self._pivot = 0.0
        self._rounding = ROUNDING * (residual.primal_terms + residual.dual_terms)

    def step(self, eta: float, target: Vector, accuracy: float) -> Point:
        """The offset with a + H b = target that takes the share η off the iterate's residuals."""
        rhs, scalar = self._linear(eta), 0.0
        rhs.s[:] = target
        if self._weighted is not None:
            scalar = dot(self._w, target) + self._uw - (1 - eta) * self._weighted
        return self._solve(rhs, scalar, accuracy)

    def correction(self, target: Vector, accuracy: float) -> Point:
        """What an offset gains when `target` is added to its own."""
        rhs = self._at_anchor.combined(0, 0, self._at_anchor)
        rhs.s[:] = target
        return self._solve(rhs, 0.0 if self._weighted is None else dot(self._w, target), accuracy)

    def refine(self, offset: Point, eta: float, accuracy: float) -> tuple[int, bool]:
        """Refine the result of `step` in place.  Returns the solves spent, and whether to use it.

        An offset that would do more harm than good is given up if the next factorisation, with
        more regularisation, may do better.
        """
        path, z, accuracy = self._path, self._anchor, max(accuracy, self._rounding)
        outcome = refine(
            offset,
            self._linear(eta),
            path.equations.apply,
            lambda error: self._solve(error, 0.0, accuracy),
            accuracy,
            path.agree,
        )
        if outcome.converged and outcome.solves < 2:
            return outcome.solves, True
        regularised = offset.combined(1, -offset.y.item(-1) / z.y.item(-1), z)
        raised = path.system.retune(regularised, outcome, path.agree)
        harmful = not outcome.error <= max(self._residual.norm, 100 * accuracy)
        return outcome.solves, not (raised and path.agree(harmful))

    def _identity(self, gap: Point) -> float:
        """The identity's left side, with the anchor as multipliers and the iterate's residuals."""
        r_tau = self._path.equations.gap_residual(self._residual, self._anchor)
        linear_part = self._uw - dot(self._w, gap.s) - dot(self._u, gap.y)
        return linear_part + skew(gap, self._at_anchor) + gap.y.item(-1) * r_tau

    def _linear(self, eta: float) -> Point:
        return self._residual.vector.combined(1 - eta, -1, self._at_anchor)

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
        self._radial.add(1, self._anchor)
        return offset
