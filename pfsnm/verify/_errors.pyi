from pfsnm.arrays import Vector
from pfsnm.sparse import Csc

def optimality_errors(
    P: Csc, q: Vector, A: Csc, b: Vector, x: Vector, s: Vector, y: Vector, constant: float
) -> tuple[float, float, float, float, float, float, float]: ...
