from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices

class Cliques:
    def __init__(self, unknowns: int, starts: Indices, members: Indices) -> None: ...

def constraints_by_cone(
    T: Csc, column_of_row: Indices, sizes: Indices
) -> tuple[Csc, Indices, Indices]: ...
