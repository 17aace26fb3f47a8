"""Scale rows, columns and the objective, so that a solution's entries are near one."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from pfsnm.cones import NonnegativeCone, ZeroCone
from pfsnm.interfaces.team import ALONE, Team
from pfsnm.problem.data import Data
from pfsnm.support.arrays import Vector
from pfsnm.transform.equilibration import Equilibrator
from pfsnm.transform.magnitudes import least_size
from pfsnm.transform.matrices import scaled
from pfsnm.vectors import dot, norm_inf

GEOMETRIC_PASSES, RUIZ_PASSES = 3, 1
DRIFT = 4.0  # how far an update may move the size of q or b before they are scaled afresh
SMALL_OBJECTIVE = 1e-2  # in scaled units, unless q or b has entries of very different sizes
USUAL_RANGE = 1e3  # of those sizes
SPREAD = 1e-6  # the least ratio within a line that the geometric passes believe


class Scales(NamedTuple):
    """x = primal D x̂,  s = primal ŝ / E,  y = dual E ŷ, where the hat marks the scaled problem."""

    E: Vector
    D: Vector
    primal: float
    dual: float

    def apply(self, data: Data) -> Data:
        (P, q, A, b, cones), (E, D, primal, dual) = data, self
        P = scaled(P, D, D, primal / dual) if P.nnz else P
        return self.apply_vectors(data, Data(P, q, scaled(A, E, D, 1.0), b, cones))

    def suits(self, data: Data, team: Team) -> bool:
        """Whether q and b, which may have changed, are still of about unit size."""
        primal, dual = _rms(self.E * data.b, team), team.largest(norm_inf(self.D * data.q))
        too_small = not team.largest(data.P.nnz) and dual < self.dual / DRIFT
        return (
            1 / DRIFT < primal / self.primal < DRIFT and dual < DRIFT * self.dual and not too_small
        )

    def apply_vectors(self, data: Data, matrices: Data) -> Data:
        """`apply`, given P and A already scaled."""
        q, b = self.D * data.q / self.dual, self.E * data.b / self.primal
        return Data(matrices.P, q, matrices.A, b, data.cones)

    def restrict(self, x: Vector, s: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        E, D, primal, dual = self
        return x / (primal * D), s * E / primal, y / (dual * E)

    def restore(self, x: Vector, s: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        E, D, primal, dual = self
        return primal * D * x, primal * s / E, dual * E * y


def unit_scales(data: Data) -> Scales:
    return Scales(np.ones(data.b.size), np.ones(data.q.size), 1.0, 1.0)


def equilibrate(data: Data, other_way: bool = False, team: Team = ALONE) -> Scales:
    """`other_way` swaps geometric scaling and scaling by largest entries, for a restart."""
    P, q, A, b, cones = data
    sizes = [cone.size for cone in cones if type(cone) not in (ZeroCone, NonnegativeCone)]
    equilibrator = Equilibrator(P, A, data.equalities, np.array(sizes, np.int32), team)
    # The rows of a cone share one factor, so geometric passes would only push the cones apart.
    curved = bool(team.largest(len(sizes)))
    equilibrator.run(0 if curved != other_way else GEOMETRIC_PASSES, RUIZ_PASSES, SPREAD)
    E, D = equilibrator.rows, equilibrator.columns
    primal = _rms(E * b, team) or 1.0
    trace = float(equilibrator.diagonal.sum()) if P.nnz else 0.0
    trace, n, cost = team.reduce((trace, q.size - team.ghosts), (norm_inf(D * q),))
    return Scales(E, D, primal, max(cost, primal * trace / (n or 1)) or 1.0)


def small_objective(scaled: Data, team: Team) -> float:
    """The size below which an objective is about zero, so that its gap is measured absolutely.

    The large entries of q and b, which set the scale, may all be idle.  The small ones then make
    up the whole objective.
    """
    primal = min(1.0, USUAL_RANGE * least_size(scaled.b, team)) or 1.0
    trace, n = team.reduce((scaled.P.trace(), scaled.q.size - team.ghosts))
    dual = max(USUAL_RANGE * least_size(scaled.q, team), primal * trace / (n or 1))
    return SMALL_OBJECTIVE * primal * (min(1.0, dual) or 1.0)


def _rms(v: Vector, team: Team) -> float:
    square, count = team.reduce((dot(v, v), v.size))
    return sqrt(square / max(count, 1))
