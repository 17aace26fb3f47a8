from collections.abc import Callable
from typing import Protocol

from pfsnm.newton.diagonals import Diagonals
from pfsnm.newton.point import Point
from pfsnm.support.arrays import Vector

class _Solver(Protocol):
    def solve(self, rhs: Vector, accuracy: float) -> None: ...

class Elimination:
    def __init__(self, diagonals: Diagonals) -> None: ...
    def solve(
        self,
        right_sides: tuple[Point, ...],
        apply_cones: Callable[..., object] | None,
        solver: _Solver | None,
        accuracy: float,
    ) -> list[Point]: ...
