from pfsnm.newton.roles import Roles
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices, Vector

class Partition:
    size: int
    terms: int
    T: Csc
    C: Csc
    signs: Vector
    place_of_variable: Indices
    column_of_row: Indices
    def __init__(self, P: Csc, A: Csc, rows: Csc, roles: Roles, term_signs: Vector) -> None: ...
