"""What tells one chain of transforms of a problem from another."""

from math import inf
from typing import NamedTuple

from pfsnm.interfaces.cone import Automorphism
from pfsnm.result import Status
from pfsnm.support.arrays import Vector


class Needed(NamedTuple):
    """Rows up to this distance from 0, and columns up to this price, must stay in."""

    distance: float = 0.0
    price: float = 0.0


EVERYTHING = Needed(inf, inf)


class Recipe(NamedTuple):
    """The first four come from the settings, and the rest from the restarts."""

    presolve: bool
    decompose: bool
    scale: bool
    movable: bool  # whether the strategy allows any change of coordinates
    needed: Needed = Needed()
    goal: Status | None = None  # a certificate, to seek on its own half of the data
    maps: tuple[list[Automorphism], ...] = ()  # of the cones, from each balancing so far
    centre: Vector | None = None  # of x
    cautious: bool = False  # the other kind of scaling, and no reduction that may lose digits
    keeps_shape: bool = False  # far data count as zero, and keep their rows and columns
