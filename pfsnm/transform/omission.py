"""Leave out far bounds and prohibitive costs, for as long as the answer does not need them.

People write a bound of 1e9 for "no limit", and a cost of 1e9 for "only if all else fails".  Either
would set the scale of the whole problem, and drown the data that decide the answer.
"""

from math import inf

import numpy as np

from pfsnm.interfaces.transform import Transform
from pfsnm.problem.data import Data, Triple
from pfsnm.support.arrays import Indices, Vector
from pfsnm.transform.arrange import Arrangement
from pfsnm.transform.chain import Chain
from pfsnm.transform.half import Replacement
from pfsnm.transform.magnitudes import far_from
from pfsnm.transform.matrices import without_entries
from pfsnm.transform.recipe import Needed
from pfsnm.vectors import dot


class Omission(Transform):
    """`data` is `whole` without its far rows, and with each prohibitive variable at its bound.

    Such a variable stays as an empty column.
    """

    def __init__(
        self, whole: Data, chain: Chain, distances: Vector, prices: Vector, stops: Indices
    ) -> None:
        """Only what is to go has a distance or a price.  `stops` are the bounds' entries of A."""
        P, q, A, b, cones = self._whole = whole
        self._had, fixed = chain.recipe.needed, prices > 0
        self._far, self._fixed = np.flatnonzero(distances), np.flatnonzero(fixed)
        self._distances, self._prices = distances[self._far], prices[fixed]
        self._bounds, self._entries = A.indices[stops[fixed]], A.data[stops[fixed]]
        self._x = np.zeros(q.size)
        self._x[fixed] = b[self._bounds] / self._entries
        pull = P.product(self._x)
        self.offset = chain.team.total(dot(self._x, q + pull / 2))
        self._b = b = b - A.product(self._x)
        b[self._far] = b[self._bounds] = inf
        A = without_entries(A, np.repeat(fixed, np.diff(A.indptr)))
        P = without_entries(P, np.repeat(fixed, np.diff(P.indptr)) | fixed[P.indices[: P.nnz]])
        self._kept = Arrangement(Data(P, np.where(fixed, 0, q + pull), A, b, cones))
        self.data = self._kept.data

    def restrict(self, x: Vector, s: Vector, y: Vector) -> Triple:
        x = x.copy()
        x[self._fixed] = 0
        return self._kept.restrict(x, s, y)

    def restore(self, x: Vector, s: Vector, y: Vector, ray: bool) -> Triple:
        """Slacks and multipliers are kept in their cones, so what is needed leaves a residual."""
        (x, s, y), slack, multiplier = self._completed(Triple(x, s, y), ray)
        s[self._far], s[self._bounds] = np.maximum(slack, 0), 0
        y[self._bounds] = np.maximum(multiplier, 0)
        return Triple(x, s, y)

    def needed_by(self, point: Triple, ray: bool) -> Needed:
        """What a point or a certificate of `data` shows to be needed."""
        _, slack, multiplier = self._completed(point, ray)
        return Needed(
            self._distances[~(slack >= 0)].max(initial=self._had.distance),
            self._prices[~(multiplier >= 0)].max(initial=self._had.price),
        )

    def muted(self) -> Replacement:
        """The whole matrices, with zero for each far side and prohibitive cost."""
        b = np.where(self._b < inf, self._b, 0.0)
        return Replacement(self._whole._replace(q=self.data.q, b=b))

    def _completed(self, point: Triple, ray: bool) -> tuple[Triple, Vector, Vector]:
        (P, q, A, b, _), tau = self._whole, 0.0 if ray else 1.0
        x, (_, s, y) = point.x.copy(), self._kept.restore(*point, ray)
        x[self._fixed] = tau * self._x[self._fixed]
        slack = (tau * b - A.product(x))[self._far]
        reduced_cost = tau * (q + P.product(x)) + A.transposed_product(y)
        return Triple(x, s, y), slack, -reduced_cost[self._fixed] / self._entries


def omit(data: Data, chain: Chain) -> Transform | None:
    sizes, needed, team = chain.magnitudes(data), chain.recipe.needed, chain.team
    distances, (prices, stops) = sizes.distances(), sizes.prices()
    if team.in_pieces:  # a shared variable stays, since its rows are on several ranks
        prices[team.shared] = -np.abs(prices[team.shared])
    far, dear = far_from(distances, needed.distance, team), far_from(prices, needed.price, team)
    if far == dear == inf:
        return None
    distances, prices = (
        np.where(distances >= far, distances, 0),
        np.where(prices >= dear, prices, 0),
    )
    omission = Omission(data, chain, distances, prices, stops)
    return omission.muted() if chain.recipe.keeps_shape else omission
