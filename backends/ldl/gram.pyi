from pfsnm.api import Csc, Indices, Vector

def add_gram(
    lower: Csc, values: Vector, remainders: Vector, unknowns: Indices, sign: float, root: Vector
) -> None: ...
