from collections.abc import Callable

from pfsnm.arrays import Vector
from pfsnm.interfaces.backend import LinearSolver
from pfsnm.newton._partition import Partition
from pfsnm.point import Point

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
        solver: LinearSolver,
        accuracy: float,
    ) -> list[Point]: ...
