"""From arranged data to the problem that is iterated on, and back."""

from collections.abc import Callable, Sequence

from pfsnm.interfaces.cone import Automorphism
from pfsnm.interfaces.team import ALONE, Team
from pfsnm.presolve import Reduction, presolve
from pfsnm.problem.data import Data, Triple
from pfsnm.support.arrays import Vector
from pfsnm.transform.balance import Balance
from pfsnm.transform.centre import Centring
from pfsnm.transform.chordal import Decomposition
from pfsnm.transform.reshape import Stage
from pfsnm.transform.scale import Scales, small_objective


class Pipeline:
    """Balances the cones by `maps`, reshapes, presolves and scales: from `given` to `data`.

    The objective of `given` is `offset` + `cost` times that of `data`.  One below `small` is about
    zero, by the sizes of q, b and P.
    """

    def __init__(
        self,
        given: Data,
        reduce: bool,
        scale: Callable[[Data], Scales],
        maps: Sequence[Automorphism] = (),
        previous: "Pipeline | None" = None,
        reshape: Callable[[Data], list[Stage]] | None = None,
        team: Team = ALONE,
        centre: Vector | None = None,
    ) -> None:
        """`previous` is for the same problem before an update.  Its scaling is kept if it suits."""
        self.given, self.maps, self.team = given, maps, team
        self._balance = Balance(given, maps) if maps else None
        balanced = self._balance.data if self._balance else given
        self._stages: list[Stage] = [] if centre is None else [Centring(balanced, centre, team)]
        balanced = self._stages[-1].data if self._stages else balanced
        self._stages += reshape(balanced) if reshape else []
        self.decomposed = False
        if self._stages:
            self.decomposed = isinstance(self._stages[-1], Decomposition)
            balanced = self._stages[-1].data
        if previous and not previous._reduction:
            reduce = False
        self._reduction: Reduction | None = presolve(balanced) if reduce else None
        self._reduced: Data = self._reduction.data if self._reduction else balanced
        if previous and previous._suits(self._reduced):
            self._scales: Scales = previous._scales
            self.data: Data = self._scales.apply_vectors(self._reduced, previous.data)
        else:
            self._scales = scale(self._reduced)
            self.data = self._scales.apply(self._reduced)
        self.offset = self._reduction.offset if self._reduction else 0.0
        for stage in self._stages:
            self.offset += stage.offset
        self.cost = self._scales.primal * self._scales.dual
        self.small = self.cost * small_objective(self.data, team)

    def restrict(self, point: Triple) -> Triple:
        """A point of `given`, as a point of `data`."""
        x, s, y = self._balance.restrict(*point) if self._balance else point
        for stage in self._stages:
            x, s, y = stage.restrict(x, s, y)
        if self._reduction:
            x, s, y = self._reduction.restrict(x, s, y)
        return Triple(*self._scales.restrict(x, s, y))

    def restore(self, x: Vector, s: Vector, y: Vector, ray: bool) -> Triple:
        """A point of `data`, or a certificate if `ray`, as one of `given`."""
        x, s, y = self._scales.restore(x, s, y)
        if self._reduction:
            x, s, y = self._reduction.restore(x, s, y, ray)
        for stage in reversed(self._stages):
            x, s, y = stage.restore(x, s, y, ray)
        return self._balance.restore(x, s, y) if self._balance else Triple(x, s, y)

    def _suits(self, new: Data) -> bool:
        old = self._reduced
        same = old.cones == new.cones and old.P.same_values(new.P) and old.A.same_values(new.A)
        return not self.team.largest(not same) and self._scales.suits(new, self.team)
