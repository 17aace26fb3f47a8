"""The transform interface: a change of the problem, with the way there and back for its points."""

from abc import ABC, abstractmethod

from pfsnm.problem.data import Data
from pfsnm.support.arrays import Vector


class Transform(ABC):
    """Stands for the data that it was given.  Neither method writes to its arguments.

    Arranged data stay so: at most one `ZeroCone`, the others by kind, at most one orthant.
    """

    data: Data
    offset = 0.0  # the given objective, less that of `data`
    lossy = False  # whether the given coordinates may have too few digits for a restored point
    decomposes = False  # whether it splits cones, so that they overlap and `restore` is dear

    @abstractmethod
    def restrict(self, x: Vector, s: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        """A point of the given data as one of `data`.  A solution gives a solution."""

    @abstractmethod
    def restore(self, x: Vector, s: Vector, y: Vector, ray: bool) -> tuple[Vector, Vector, Vector]:
        """The reverse.  With `ray`, the point is a certificate, for which q and b count as zero."""
