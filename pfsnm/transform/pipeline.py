"""The three transformations in a row."""

from collections.abc import Callable
from typing import NamedTuple

from pfsnm.presolve import Reduction, presolve
from pfsnm.problem.data import Data
from pfsnm.support.arrays import Vector
from pfsnm.transform.arrange import Arrangement
from pfsnm.transform.scale import Scales


class Triple(NamedTuple):
    x: Vector
    s: Vector
    y: Vector


class Pipeline:
    """`own` is the user's data with its rows arranged, and `data` is what the method iterates on.

    The objective of `own` is `offset` + `cost` times that of `data`.
    """

    def __init__(
        self,
        original: Data,
        reduce: bool,
        scale: Callable[[Data], Scales],
        previous: "Pipeline | None" = None,
    ) -> None:
        """`previous` is for the same problem before an update.  Its scaling is kept if it suits."""
        self._arrangement = Arrangement(original)
        self.own = self._arrangement.data
        if previous and not previous._reduction:
            reduce = False
        self._reduction: Reduction | None = presolve(self.own) if reduce else None
        self._reduced: Data = self._reduction.data if self._reduction else self.own
        if previous and previous._suits(self._reduced):
            self._scales: Scales = previous._scales
            self.data: Data = self._scales.apply_vectors(self._reduced, previous.data)
        else:
            self._scales = scale(self._reduced)
            self.data = self._scales.apply(self._reduced)
        self.offset = self._reduction.offset if self._reduction else 0.0
        self.cost = self._scales.primal * self._scales.dual

    def inward(self, x: Vector, s: Vector, y: Vector) -> Triple:
        """A point of the user's problem, as a point of `data`."""
        s, y = self._arrangement.restrict(s, y)
        if self._reduction:
            x, s, y = self._reduction.restrict(x, s, y)
        return Triple(*self._scales.restrict(x, s, y))

    def to_own(self, x: Vector, s: Vector, y: Vector, ray: bool) -> Triple:
        """A point of `data`, or a certificate if `ray`, as one of `own`."""
        x, s, y = self._scales.restore(x, s, y)
        return (
            Triple(*self._reduction.restore(x, s, y, ray)) if self._reduction else Triple(x, s, y)
        )

    def to_user(self, point: Triple, ray: bool) -> Triple:
        """A point of `own`, with the user's order of rows."""
        return Triple(point.x, *self._arrangement.restore(*point, ray))

    def _suits(self, new: Data) -> bool:
        old = self._reduced
        same = old.cones == new.cones and old.P.same_values(new.P) and old.A.same_values(new.A)
        return same and self._scales.suits(new)
