"""The Newton system of one problem, solved through a backend."""

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Literal, Protocol

import numpy as np

from pfsnm.interfaces.cone import Scaling
from pfsnm.interfaces.linear_solver import LinearSolver
from pfsnm.interfaces.team import ALONE, Team
from pfsnm.newton.blocks import Block
from pfsnm.newton.form import Form, Matrices
from pfsnm.newton.point import Point
from pfsnm.newton.refinement import Refinement
from pfsnm.newton.regularisation import Regularisation
from pfsnm.newton.roles import DENSE_ROW, DIAGONAL_ROW, SPARSE_ROW, Roles
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Vector

Eliminate = Literal["none", "bounded", "all", "rows"]


class _Backend(Protocol):
    def prepare(self, system: "NewtonSystem") -> LinearSolver: ...


class _Unprepared(LinearSolver):
    """Stands in until a backend is needed."""

    def factor(self) -> None:
        raise RuntimeError("no backend has been prepared")

    def solve(self, rhs: Vector, accuracy: float) -> None:
        raise RuntimeError("a strategy that solves with the Newton system must set `factors`")


class NewtonSystem:
    """P Δx + A'Δy = rhs.x,  Δs + HΔy = rhs.s,  A Δx + Δs = rhs.y.

    A backend calls `form` and reads `threads` and `nonzeros`.  A step strategy calls `solve`.
    If the `team` is in pieces, the whole system is the sum of the pieces' on the shared variables.
    """

    def __init__(
        self,
        P: Csc,
        A: Csc,
        blocks: Sequence[Block],
        backend: _Backend,
        threads: int = 1,
        deferred: bool = False,  # leave the backend's analysis until the first factorisation
        team: Team = ALONE,
    ) -> None:
        self.threads, self.nonzeros, self.team = threads, P.nnz + A.nnz, team
        self.bypassed = False  # if the strategy solves by its own means; `factor` then only counts
        self.reset()
        self._matrices, self._blocks = Matrices(P, A, A.transposed()), blocks
        self._patterns = [block.cones.pattern() for block in blocks]
        self._kinds = np.zeros(A.rows, np.int32)
        for (cones, rows), pattern in zip(blocks, self._patterns, strict=True):
            other = DENSE_ROW if pattern is None else SPARSE_ROW
            self._kinds[rows] = DIAGONAL_ROW if cones.elementwise else other
        self._backend: _Backend | None = backend  # until it is prepared
        if deferred:
            self.solver: LinearSolver = _Unprepared()
        else:
            self.prepare()

    def prepare(self) -> None:
        """Have the backend choose a form and analyse it, unless it has."""
        if self._backend is not None:
            self.solver, self._backend = self._backend.prepare(self), None
            del self._matrices

    def reset(self) -> None:
        """Forget the last run."""
        self.regularisation = Regularisation()
        self.factorisations, self.factor_seconds, self.solve_seconds = 0, 0.0, 0.0

    def form(self, eliminate: Eliminate = "bounded") -> Form:
        """The matrix that is left after one of these eliminations.  For use in `prepare`.

        Bounds and cones with a dense H are always eliminated.  Beyond them:

        - "none" leaves the quasi-definite matrix.
        - "bounded" eliminates each variable that has a diagonal term, from a bound, a cone or P,
          unless P couples it or its column is dense.  This gives the paper's Schur complement.
        - "all" eliminates the free variables too, on the strength of the regularisation.
        - "rows" eliminates the inequality rows, and keeps the variables.
        """
        if eliminate not in ("none", "bounded", "all", "rows"):
            raise ValueError(f"eliminate must be none, bounded, all or rows, not {eliminate!r}")
        cones = [(b.rows.start, b.cones.sizes) for b in self._blocks if not b.cones.elementwise]
        roles = Roles(*self._matrices, self._kinds, cones, eliminate, self.team.shared)
        return Form(self._matrices, roles, self._blocks, self._patterns)

    def reload(self, P: Csc, A: Csc) -> None:
        """Take new values on the same patterns.  The backend keeps its analysis."""
        if self._backend is None:
            self.solver.form._load(Matrices(P, A, A.transposed()))
        else:
            self._matrices = Matrices(P, A, A.transposed())

    def factor(self, scalings: Sequence[Scaling]) -> None:
        """Set H, block by block, and have the backend factor the result."""
        self.factorisations += 1
        if self.bypassed:
            return
        if self._backend is not None:
            self.prepare()
        start, form = perf_counter(), self.solver.form
        form._update(scalings, self.regularisation)
        if form.size or self.team.in_pieces:
            self.solver.factor()
        self.factor_seconds += perf_counter() - start

    def solve(self, *rhs: Point, accuracy: float = 0.0) -> list[Point]:
        """One solution of the regularised system for each right-hand side, with Δτ = 0.

        The second equation holds to rounding.  `accuracy` is the residual allowed in the others.
        """
        start, form = perf_counter(), self.solver.form
        apply_cones = form._apply_cones if form._sides else None
        solver = self.solver if form.size or self.team.in_pieces else None
        steps = form._elimination.solve(rhs, apply_cones, solver, accuracy)
        self.solve_seconds += perf_counter() - start
        return steps

    def solve_one(self, rhs: Point, accuracy: float) -> Point:
        return self.solve(rhs, accuracy=accuracy)[0]

    def retune(self, step: Point, outcome: Refinement, agree: Callable[[float], float]) -> bool:
        """Adjust the regularisation after a step that was hard to refine.  True if it was raised.

        If the shifts explain the error that the step began with, they are too large.  If they do
        not, the factorisation lost its digits, and they are too small.
        """
        old = self.regularisation
        sizes = self.solver.form._diagonals.shifted_sizes(step)
        effects = tuple(agree(shift * size) for shift, size in zip(old, sizes, strict=False))
        if max(effects) > 0.3 * outcome.first:
            self.regularisation = old.lowered(effects, 0.1 if outcome.converged else 0.01)
        elif not outcome.error <= 10 * outcome.accuracy:
            self.regularisation = old.raised(broken=not outcome.first < 1e-2)
            return self.regularisation != old
        return False
