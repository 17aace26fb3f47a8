from pfsnm.newton.partition import Partition
from pfsnm.newton.point import Point
from pfsnm.support.arrays import Vector

class Diagonals:
    of_H: Vector
    of_W: Vector
    of_R: Vector
    def __init__(self, partition: Partition) -> None: ...
    def update(self, primal: float, dual: float, bare: float) -> None: ...
    def shifted_sizes(self, step: Point) -> tuple[float, float, float]: ...
