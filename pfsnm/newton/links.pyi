from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices, Vector

class Links:
    indptr: Indices
    indices: Indices
    def __init__(self, size: int, rows: Indices, columns: Indices) -> None: ...
    def add_product(self, weights: Vector, v: Vector, out: Vector) -> None: ...

def congruence_diagonal(T: Csc, links: Links | None, weights: Vector) -> Vector: ...
