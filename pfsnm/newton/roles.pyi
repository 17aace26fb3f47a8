from collections.abc import Sequence

from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices

DIAGONAL_ROW: int
SPARSE_ROW: int
DENSE_ROW: int
FOLDED_ROW: int

class Roles:
    of_row: Indices
    dense_columns: Indices
    def __init__(
        self,
        P: Csc,
        A: Csc,
        rows: Csc,
        kinds: Indices,
        cones: Sequence[tuple[int, Indices]],
        eliminate: str,
        shared: Indices = ...,
    ) -> None: ...
