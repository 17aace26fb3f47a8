"""Scale rows, columns and the objective, so that a solution's entries are near one."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from pfsnm.arrays import Vector
from pfsnm.cones import NonnegativeCone, ZeroCone
from pfsnm.problem.data import Data
from pfsnm.transform._equilibrate import Equilibrator
from pfsnm.transform._kernels import scaled
from pfsnm.vectors import dot, norm_inf

GEOMETRIC_PASSES, RUIZ_PASSES = 3, 1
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
        return Data(P, D * q / dual, scaled(A, E, D, 1.0), E * b / primal, cones)

    def restrict(self, x: Vector, s: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        E, D, primal, dual = self
        return x / (primal * D), s * E / primal, y / (dual * E)

    def restore(self, x: Vector, s: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        E, D, primal, dual = self
        return primal * D * x, primal * s / E, dual * E * y


def unit_scales(data: Data) -> Scales:
    return Scales(np.ones(data.b.size), np.ones(data.q.size), 1.0, 1.0)


def equilibrate(data: Data, other_way: bool = False) -> Scales:
    """`other_way` gives a second opinion, for a problem on which the first has failed."""
    P, q, A, b, cones = data
    first = cones[0].n if cones and type(cones[0]) is ZeroCone else 0
    sizes = [cone.size for cone in cones if type(cone) not in (ZeroCone, NonnegativeCone)]
    equilibrator = Equilibrator(P, A, first, np.array(sizes, np.int32))
    # The rows of a cone share one factor, so geometric passes would only push the cones apart.
    equilibrator.run(0 if bool(sizes) != other_way else GEOMETRIC_PASSES, RUIZ_PASSES, SPREAD)
    E, D = equilibrator.rows, equilibrator.columns
    Eb = E * b
    primal = sqrt(dot(Eb, Eb) / max(b.size, 1)) or 1.0
    dual = norm_inf(D * q)
    if P.nnz:
        dual = max(dual, primal * float(equilibrator.curvatures.sum()) / q.size)
    return Scales(E, D, primal, dual or 1.0)
