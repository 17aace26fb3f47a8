"""Scale rows, columns and the objective, so that a solution's entries are near one."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from pfsnm.cones import NonnegativeCone, ZeroCone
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

    def suits(self, data: Data) -> bool:
        """Whether q and b, which may have changed, are still of about unit size."""
        primal, dual = _rms(self.E * data.b), norm_inf(self.D * data.q)
        too_small = not data.P.nnz and dual < self.dual / DRIFT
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


def equilibrate(data: Data, other_way: bool = False) -> Scales:
    """`other_way` swaps geometric scaling and scaling by largest entries, for a restart."""
    P, q, A, b, cones = data
    sizes = [cone.size for cone in cones if type(cone) not in (ZeroCone, NonnegativeCone)]
    equilibrator = Equilibrator(P, A, data.equalities, np.array(sizes, np.int32))
    # The rows of a cone share one factor, so geometric passes would only push the cones apart.
    equilibrator.run(0 if bool(sizes) != other_way else GEOMETRIC_PASSES, RUIZ_PASSES, SPREAD)
    E, D = equilibrator.rows, equilibrator.columns
    primal = _rms(E * b) or 1.0
    dual = norm_inf(D * q)
    if P.nnz:
        dual = max(dual, primal * float(equilibrator.diagonal.sum()) / q.size)
    return Scales(E, D, primal, dual or 1.0)


def small_objective(scaled: Data) -> float:
    """The size below which an objective is about zero, so that its gap is measured absolutely.

    The large entries of q and b, which set the scale, may all be idle.  The small ones then make
    up the whole objective.
    """
    primal = min(1.0, USUAL_RANGE * least_size(scaled.b)) or 1.0
    dual = max(USUAL_RANGE * least_size(scaled.q), primal * scaled.P.trace() / (scaled.q.size or 1))
    return SMALL_OBJECTIVE * primal * (min(1.0, dual) or 1.0)


def _rms(v: Vector) -> float:
    return sqrt(dot(v, v) / max(v.size, 1))
