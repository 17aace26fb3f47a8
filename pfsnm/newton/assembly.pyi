from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices, Vector

class Assembly:
    matrix: Csc
    def __init__(
        self,
        T: Csc,
        C: Csc,
        links: Csc | None,
        active: Indices,
        cliques: Csc,
        start: int,
        stop: int,
        full: bool,
    ) -> None: ...
    def assemble(
        self, diagonal: Vector, weights: Vector, blocks: Vector, block_signs: Vector, growth: float
    ) -> None: ...
