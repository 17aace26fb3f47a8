"""Leave out far bounds and prohibitive costs, for as long as the answer does not need them.

People write a bound of 1e9 for "no limit", and a cost of 1e9 for "only if all else fails".  Either
would set the scale of the whole problem, and drown the data that decide the answer.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from pfsnm.interfaces.team import ALONE, Team
from pfsnm.problem.data import Data, Triple
from pfsnm.support.arrays import Vector
from pfsnm.transform.arrange import Arrangement
from pfsnm.transform.magnitudes import Magnitudes, far_from
from pfsnm.transform.matrices import without_entries
from pfsnm.vectors import dot


class Needed(NamedTuple):
    """Rows up to this distance from 0, and columns up to this price, must stay in."""

    distance: float = 0.0
    price: float = 0.0


EVERYTHING = Needed(inf, inf)


class Omission:
    """`data` is `whole` without its far rows, and with each prohibitive variable at its bound.

    Such a variable stays as an empty column.  The objective of `whole` is `offset` more.
    """

    def __init__(self, whole: Data, sizes: Magnitudes, needed: Needed, team: Team = ALONE) -> None:
        self.whole = self.data = whole
        self.sizes, self.needed, self.offset = sizes, needed, 0.0
        distances, (prices, stops) = sizes.distances(), sizes.prices()
        if team.in_pieces:  # a shared variable stays, since its rows are on several ranks
            prices[team.shared] = -np.abs(prices[team.shared])
        far, dear = far_from(distances, needed.distance, team), far_from(prices, needed.price, team)
        self.is_empty = far == dear == inf
        if self.is_empty:
            return
        P, q, A, b, cones = whole
        self._far, self._fixed = np.flatnonzero(distances >= far), np.flatnonzero(prices >= dear)
        self._distances, self._prices = distances[self._far], prices[self._fixed]
        self._bounds, self._entries = A.indices[stops[self._fixed]], A.data[stops[self._fixed]]
        self._x, fixed = np.zeros(q.size), prices >= dear
        self._x[fixed] = b[self._bounds] / self._entries
        pull = P.product(self._x)
        self.offset = team.total(dot(self._x, q + pull / 2))
        b = b - A.product(self._x)
        b[self._far] = b[self._bounds] = inf
        A = without_entries(A, np.repeat(fixed, np.diff(A.indptr)))
        P = without_entries(P, np.repeat(fixed, np.diff(P.indptr)) | fixed[P.indices[: P.nnz]])
        self._kept = Arrangement(Data(P, np.where(fixed, 0, q + pull), A, b, cones))
        self.data = self._kept.data

    def restrict(self, point: Triple) -> Triple:
        if self.is_empty:
            return point
        x = point.x.copy()
        x[self._fixed] = 0
        return Triple(x, *self._kept.restrict(point.s, point.y))

    def whole_x(self, x: Vector, tau: float = 1.0) -> Vector:
        if self.is_empty:
            return x
        x = x.copy()
        x[self._fixed] = tau * self._x[self._fixed]
        return x

    def restore(self, point: Triple, ray: bool) -> tuple[Triple, Needed]:
        """A point or a certificate of `data` as one of `whole`, and what it shows to be needed.

        Slacks and multipliers are kept in their cones, so what is needed leaves a residual.
        """
        if self.is_empty:
            return point, self.needed
        (P, q, A, b, _), tau = self.whole, 0.0 if ray else 1.0
        x, (s, y) = self.whole_x(point.x, tau), self._kept.restore(*point, ray)
        slack = (tau * b - A.product(x))[self._far]
        reduced_cost = tau * (q + P.product(x)) + A.transposed_product(y)
        multiplier = -reduced_cost[self._fixed] / self._entries
        s[self._far], s[self._bounds] = np.maximum(slack, 0), 0
        y[self._bounds] = np.maximum(multiplier, 0)
        return Triple(x, s, y), Needed(
            self._distances[~(slack >= 0)].max(initial=self.needed.distance),
            self._prices[~(multiplier >= 0)].max(initial=self.needed.price),
        )
