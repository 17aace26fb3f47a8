from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices, Vector

class Equilibrator:
    rows: Vector
    columns: Vector
    is_bound: Indices
    diagonal: Vector
    def __init__(self, P: Csc, A: Csc, first: int, sizes: Indices) -> None: ...
    def run(self, geometric: int, maximal: int, spread: float) -> None: ...
