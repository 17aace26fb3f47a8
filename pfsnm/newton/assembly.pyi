from pfsnm.newton.cliques import Cliques
from pfsnm.newton.spans import Spans
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Vector

class Assembly:
    matrix: Csc
    def __init__(self, C: Csc, spans: Spans, cliques: Cliques, threads: int = 1) -> None: ...
    def assemble(
        self,
        diagonal: Vector,
        weights: Vector,
        blocks: Vector | None,
        block_signs: Vector,
        growth: float,
    ) -> None: ...
