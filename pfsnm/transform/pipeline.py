"""From arranged data to the problem that is iterated on, and back."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

from pfsnm.interfaces.cone import Automorphism
from pfsnm.interfaces.team import ALONE, Team
from pfsnm.presolve import Reduction
from pfsnm.problem.data import Data, Triple
from pfsnm.support.arrays import Vector
from pfsnm.transform.chordal import Decomposition
from pfsnm.transform.flat import Flattening
from pfsnm.transform.scale import Scales, small_objective


class Stage(Protocol):
    """A transform with its reverse.  What it was given has `offset` more objective than `data`."""

    @property
    def data(self) -> Data: ...
    @property
    def offset(self) -> float: ...

    def restrict(self, x: Vector, s: Vector, y: Vector) -> tuple[Vector, Vector, Vector]: ...
    def restore(
        self, x: Vector, s: Vector, y: Vector, ray: bool
    ) -> tuple[Vector, Vector, Vector]: ...


Maker = Callable[[Data], Stage | Iterator[Stage] | None]  # None if it has nothing to do


class Pipeline:
    """Applies each maker to the result of the last, and then scales: from `given` to `data`.

    The objective of `given` is `offset` + `cost` times that of `data`.  One below `small` is about
    zero, by the sizes of q, b and P.
    """

    def __init__(
        self,
        given: Data,
        makers: Sequence[Maker],
        scale: Callable[[Data], Scales],
        maps: Sequence[Automorphism] = (),
        previous: "Pipeline | None" = None,
        team: Team = ALONE,
    ) -> None:
        """`previous` is for the same problem before an update.  Its scaling is kept if it suits."""
        self.given, self.maps, self.team = given, maps, team
        self._stages: list[Stage] = []
        self._reduced, self.offset = given, 0.0
        self.decomposed = self.presolved = self.flattened = False
        for make in makers:
            made = make(self._reduced)
            for stage in made if isinstance(made, Iterator) else [made] if made else ():
                self._stages.append(stage)
                self._reduced, self.offset = stage.data, self.offset + stage.offset
                self.decomposed |= isinstance(stage, Decomposition)
                self.flattened |= isinstance(stage, Flattening)
                self.presolved |= isinstance(stage, Reduction)
        if previous and previous._suits(self._reduced):
            self._scales: Scales = previous._scales
            self.data: Data = self._scales.apply_vectors(self._reduced, previous.data)
        else:
            self._scales = scale(self._reduced)
            self.data = self._scales.apply(self._reduced)
        self.cost = self._scales.primal * self._scales.dual
        self.small = self.cost * small_objective(self.data, team)

    def restrict(self, point: Triple) -> Triple:
        """A point of `given`, as a point of `data`."""
        x, s, y = point
        for stage in self._stages:
            x, s, y = stage.restrict(x, s, y)
        return Triple(*self._scales.restrict(x, s, y))

    def restore(self, x: Vector, s: Vector, y: Vector, ray: bool) -> Triple:
        """A point of `data`, or a certificate if `ray`, as one of `given`."""
        x, s, y = self._scales.restore(x, s, y)
        for stage in reversed(self._stages):
            x, s, y = stage.restore(x, s, y, ray)
        return Triple(x, s, y)

    def _suits(self, new: Data) -> bool:
        old = self._reduced
        same = old.cones == new.cones and old.P.same_values(new.P) and old.A.same_values(new.A)
        return not self.team.largest(not same) and self._scales.suits(new, self.team)
