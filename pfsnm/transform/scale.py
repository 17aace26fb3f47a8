"""Scale rows, columns and the objective, so that a solution's entries are near one."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from pfsnm.cones import NonnegativeCone, ZeroCone
from pfsnm.interfaces.team import ALONE, Team
from pfsnm.problem.data import Data
from pfsnm.support.arrays import Vector
from pfsnm.transform.balance import suggested_sizes
from pfsnm.transform.equilibration import Equilibrator
from pfsnm.transform.magnitudes import least_size
from pfsnm.transform.matrices import scaled
from pfsnm.vectors import dot, norm_inf, product, quotient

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
        primal, dual = _sizes(self.E, self.D, data, team)
        too_small = not team.largest(data.P.nnz) and dual < self.dual / DRIFT
        return (
            1 / DRIFT < primal / self.primal < DRIFT and dual < DRIFT * self.dual and not too_small
        )

    def apply_vectors(self, data: Data, matrices: Data) -> Data:
        """`apply`, given P and A already scaled."""
        q, b = product(1 / self.dual, self.D, data.q), product(1 / self.primal, self.E, data.b)
        return Data(matrices.P, q, matrices.A, b, data.cones)

    def restrict(self, x: Vector, s: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        E, D, primal, dual = self
        return quotient(1 / primal, x, D), product(1 / primal, s, E), quotient(1 / dual, y, E)

    def restore(self, x: Vector, s: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        E, D, primal, dual = self
        return product(primal, D, x), quotient(primal, s, E), product(dual, E, y)


def unit_scales(data: Data) -> Scales:
    return Scales(np.ones(data.b.size), np.ones(data.q.size), 1.0, 1.0)


def equilibrate(
    data: Data, other_way: bool = False, team: Team = ALONE, by_constants: bool = False
) -> Scales:
    """`other_way` swaps geometric scaling and scaling by largest entries, for a restart.

    `by_constants` starts each variable at the size that the constants of its cones suggest.
    """
    P, q, A, _, cones = data
    sizes = [cone.size for cone in cones if type(cone) not in (ZeroCone, NonnegativeCone)]
    equilibrator = Equilibrator(P, A, data.equalities, np.array(sizes, np.int32), team)
    if by_constants:
        equilibrator.columns[:] = suggested_sizes(data)
    # The rows of a cone share one factor, so geometric passes would only push the cones apart.
    curved = bool(team.largest(len(sizes)))
    equilibrator.run(0 if curved != other_way else GEOMETRIC_PASSES, RUIZ_PASSES, SPREAD)
    E, D = equilibrator.rows, equilibrator.columns
    primal, cost = _sizes(E, D, data, team)
    trace, n = team.reduce((equilibrator.trace, q.size - team.ghosts))
    primal = (
        primal or (cost * n / trace if trace else 0.0) or 1.0
    )  # without b, P and q set x's size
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


def _sizes(E: Vector, D: Vector, data: Data, team: Team) -> tuple[float, float]:
    """The root mean square of E b, and the largest entry of D q."""
    b, q = product(1, E, data.b), product(1, D, data.q)
    square, count, cost = team.reduce((dot(b, b), b.size), (norm_inf(q),))
    return sqrt(square / max(count, 1)), cost
