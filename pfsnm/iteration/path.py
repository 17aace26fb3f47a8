"""The central path of the problem that is iterated on: all that a step strategy works with."""

from collections.abc import Callable, Sequence

import numpy as np

from pfsnm.interfaces.cone import Spectrum
from pfsnm.interfaces.smoothing import Anchor, Smoothing
from pfsnm.interfaces.team import Team
from pfsnm.iteration.linearisation import Linearisation
from pfsnm.newton.blocks import Block
from pfsnm.newton.equations import Equations
from pfsnm.newton.point import Point
from pfsnm.newton.refinement import refine
from pfsnm.newton.system import NewtonSystem
from pfsnm.problem.data import Data
from pfsnm.support.arrays import Vector
from pfsnm.vectors import dot


class Path:
    """Points have `n` entries in x and `m` in s and y, the embedding's pair included.

    The first `equalities` rows are in no block: there s = 0 and y is free.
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
        self.agree: Callable[[float], float] = float if type(team) is Team else team.agree
        self.distance_kernel = smoothing.distance_kernel()
        self.equations = Equations(data.P, data.q, data.A, data.b)
        self.n = data.q.size
        self.m = blocks[-1].rows.stop if blocks else data.b.size
        self.equalities = blocks[0].rows.start if blocks else self.m
        self.curvature = data.P.trace() / max(self.n, 1)  # the mean eigenvalue of P
        self.identity = np.zeros(self.m)
        for algebra, rows in blocks:
            self.identity[rows] = algebra.identity()
        self.degree = dot(self.identity, self.identity)  # s'y = degree μ on the path

    def anchors(
        self, point: Point, rho: float, mu: float, known: Sequence[Anchor | None] | None = None
    ) -> list[Anchor]:
        """The anchor of each block.  `known` holds those that a step search already found."""
        s, y = point.s, point.y
        return [
            (known and known[k]) or self.smoothing.anchor(algebra, s[rows], y[rows], rho, mu)
            for k, (algebra, rows) in enumerate(self.blocks)
        ]

    def linearise(
        self, point: Point, rho: float, mu: float, known: Sequence[Anchor | None] | None = None
    ) -> Linearisation:
        return Linearisation(self.blocks, point, self.anchors(point, rho, mu, known))

    def factor_identity(self) -> None:
        """Factor the system with H = I, whose solutions are least-squares points."""
        scalings = []
        for algebra, rows in self.blocks:
            e = Spectrum(np.ones(algebra.rank), algebra.decompose(self.identity[rows]).frame)
            scalings.append(algebra.scaling(e, e))
        self.system.factor(scalings)

    def solve(self, rhs: Point, accuracy: float) -> Point:
        """Solve the Newton system with Δτ = 0, refined until its residual is below `accuracy`."""

        def roughly(rhs: Point) -> Point:
            return self.system.solve(rhs, accuracy=accuracy)[0]

        step, linear = roughly(rhs), rhs.copy()
        linear.s[:] = linear.y[self.data.b.size :] = 0
        refine(step, linear, self.equations.apply, roughly, accuracy, self.agree)
        return step

    def least_eigenvalue(self, v: Vector) -> float:
        least = [algebra.eigenvalues(v[rows]).min() for algebra, rows in self.blocks]
        return float(min(least, default=np.inf))

    def project(self, v: Vector) -> Vector:
        """The nearest point of the cones.  The equality rows stay as they are."""
        result = v.copy()
        for algebra, rows in self.blocks:
            result[rows] = algebra.project(v[rows])
        return result
