from pfsnm.newton.cliques import Cliques
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Vector

def assemble_in_block(
    cliques: Cliques, blocks: Vector, block_signs: Vector, host: int, rest: Csc, growth: float
) -> Vector: ...
