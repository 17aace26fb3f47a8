"""The arrays of a problem, in the form that every later stage takes and gives."""

from typing import NamedTuple

from pfsnm.cones import Cone
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Vector


class Data(NamedTuple):
    """Minimise x'Px/2 + q'x subject to Ax + s = b, s in `cones`.

    P holds both triangles, and has no entries for a linear objective.  Neither matrix stores a
    zero.  Nobody writes to these arrays.
    """

    P: Csc
    q: Vector
    A: Csc
    b: Vector
    cones: tuple[Cone, ...]
