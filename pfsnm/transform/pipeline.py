"""The three transformations in a row."""

from collections.abc import Callable
from typing import NamedTuple

from pfsnm.arrays import Vector
from pfsnm.presolve import presolve
from pfsnm.problem.data import Data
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

    def __init__(self, original: Data, reduce: bool, scale: Callable[[Data], Scales]) -> None:
        self._arrangement = Arrangement(original)
        self.own = self._arrangement.data
        self._reduction = presolve(self.own) if reduce else None
        reduced = self._reduction.data if self._reduction else self.own
        self._scales = scale(reduced)
        self.data = self._scales.apply(reduced)
        self.offset = self._reduction.offset if self._reduction else 0.0
        self.cost = self._scales.primal * self._scales.dual

    @property
    def reduces(self) -> bool:
        return self._reduction is not None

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
