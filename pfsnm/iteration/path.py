"""All that a step strategy works with."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pfsnm.interfaces.algebra import ConeAlgebra
from pfsnm.interfaces.cone import InteriorPair
from pfsnm.interfaces.smoothing import Smoothing
from pfsnm.interfaces.team import Team
from pfsnm.iteration.linearisation import Linearisation
from pfsnm.iteration.orthant import gives_anchors
from pfsnm.newton.blocks import Block, project
from pfsnm.newton.equations import Equations
from pfsnm.newton.point import Point
from pfsnm.newton.refinement import refine
from pfsnm.newton.system import NewtonSystem
from pfsnm.problem.data import Data
from pfsnm.support.arrays import Vector
from pfsnm.vectors import dot, least

Anchors = Sequence[InteriorPair | None]


class Path:
    """The presolved and scaled problem, with what is needed to follow its central path.

    It joins the `data`, the cones in `blocks`, the `smoothing` function, the linear `equations` and
    the Newton `system`, and holds no iterate.  Points have `n` entries in x and `m` in s and y, the
    embedding's pair included.  The first `equalities` rows are in no block: there s = 0 and y is
    free.  A figure on which a branch depends goes through `agree`, so that MPI ranks stay together.
    On a piece of a distributed problem, sums and maxima go through the `team`.
    """

    def __init__(
        self,
        data: Data,
        blocks: Sequence[Block],
        system: NewtonSystem,
        smoothing: Smoothing,
        team: Team,
    ) -> None:
        self.data, self.blocks, self.system, self.smoothing = data, blocks, system, smoothing
        self.team = team
        self._in_pieces, self._alone = team.in_pieces, type(team) is Team
        self.distance_kernel = smoothing.distance_kernel()
        self._fuses = bool(blocks) and blocks[-1].cones._is_plain_orthant
        self._fuses &= gives_anchors(self.distance_kernel)
        self._orthant = blocks[-1].rows.start if blocks else 0  # its first row, if it `_fuses`
        self.equations = Equations(data.P, data.q, data.A, data.b, team)
        self.quadratic = self.equations.quadratic
        self.n = data.q.size
        self.m = blocks[-1].rows.stop if blocks else data.b.size
        self.equalities = blocks[0].rows.start if blocks else self.m
        # The entries of s and y that count in a sum: κ and τ do so on one piece only.
        self.counted = data.b.size if team.in_pieces and team.rank else self.m
        self.identity, asymmetric = np.zeros(self.m), False  # the central point e
        for cones, rows in blocks:
            self.identity[rows] = cones.identity()
            asymmetric |= not isinstance(cones, ConeAlgebra)
        e, others = self.identity[: self.counted], any(not b.cones.elementwise for b in blocks)
        self.degree, trace, n, some, curved = team.reduce(  # s'y = degree μ on the path
            (dot(e, e), data.P.trace(), self.n - team.ghosts), (asymmetric, others)
        )
        self.symmetric = not some  # whether every cone is
        self.polyhedral = not curved  # whether there are only equalities and inequalities
        self.mean_eigenvalue = trace / max(n, 1)  # of P

    @property
    def curvature(self) -> float:
        """The name of `mean_eigenvalue` in release 0.1.0."""
        return self.mean_eigenvalue

    def agree(self, value: float) -> float:
        """The largest of the ranks' values of a figure that is made of sums over the pieces."""
        return value if self._alone else self.team.agree_on_total(value)

    def anchors(
        self, point: Point, rho: float, mu: float, known: Anchors | None = None
    ) -> list[Any]:
        """The anchor of each block.  `known` holds those that a step search already found."""
        return self._anchors(len(self.blocks), point, rho, mu, known)

    def _anchors(
        self, count: int, point: Point, rho: float, mu: float, known: Anchors | None
    ) -> list[Any]:
        return [
            (known and known[k])
            or cones.smooth(point.s[rows], point.y[rows], rho, mu, self.smoothing)
            for k, (cones, rows) in enumerate(self.blocks[:count])
        ]

    def linearise(
        self, point: Point, rho: float, mu: float, known: Anchors | None = None
    ) -> Linearisation:
        fused = self._fuses and not (known and known[-1])
        anchors = self._anchors(len(self.blocks) - fused, point, rho, mu, known)
        orthant = (self.distance_kernel, self._orthant, rho, mu) if fused else None
        return Linearisation(self.blocks, point, anchors, orthant)

    def factor_identity(self) -> None:
        """Factor the system at s = y = e.  On symmetric cones H = I there: least squares."""
        self.system.factor([cones.central_scaling() for cones, _ in self.blocks])

    def solve(self, rhs: Point, accuracy: float) -> Point:
        """Solve the Newton system with Δτ = 0, refined until its residual is below `accuracy`."""
        step, linear = self.system.solve_one(rhs, accuracy), rhs.copy()
        linear.s[:] = linear.y[self.data.b.size :] = 0
        refine(step, linear, self.equations, self.system, accuracy, self.team)
        return step

    def least_eigenvalue(self, v: Vector) -> float:
        """Over all the blocks, which must be `symmetric`."""
        each = [least(block.algebra.eigenvalues(v[block.rows])) for block in self.blocks]
        return -self.team.largest(-min(each, default=np.inf))

    def project(self, v: Vector, *, dual: bool = False) -> Vector:
        """The nearest point of the cones, or of their duals.  Equality rows stay as they are."""
        return project(self.blocks, v, dual=dual)
