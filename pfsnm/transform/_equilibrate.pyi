from pfsnm.arrays import Indices, Vector
from pfsnm.sparse import Csc

class Equilibrator:
    rows: Vector
    columns: Vector
    is_bound: Indices
    curvatures: Vector
    def __init__(self, P: Csc, A: Csc, first: int, sizes: Indices) -> None: ...
    def run(self, geometric: int, maximal: int, spread: float) -> None: ...
