from pfsnm.api import Indices, Vector
from pfsnm.sparse import Csc

from .operators import Operator

class IncompleteFactor(Operator):
    nnz: int
    operations: float
    dropped: bool
    crowded: bool
    broke_down: bool
    def __init__(
        self,
        lower: Csc,
        order: Indices,
        signs: Vector,
        *,
        tolerance: float,
        room: int,
        rationed: bool,
        compensated: bool,
    ) -> None: ...
