from collections.abc import Callable
from typing import Protocol

from pfsnm.newton.partition import Partition
from pfsnm.newton.point import Point
from pfsnm.support.arrays import Vector

class _Solver(Protocol):
    def solve(self, rhs: Vector, accuracy: float) -> None: ...

class Elimination:
    h: Vector
    weights: Vector
    diagonal: Vector
    def __init__(self, part: Partition) -> None: ...
    def update(self, primal: float, dual: float, bare: float) -> None: ...
    def shifted_sizes(self, step: Point) -> tuple[float, float, float]: ...
    def solve(
        self,
        right_sides: tuple[Point, ...],
        exchange: Callable[[Vector], Vector] | None,
        solver: _Solver,
        accuracy: float,
    ) -> list[Point]: ...
