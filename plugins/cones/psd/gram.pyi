from pfsnm.api import Csc, Indices, Vector

def repair(
    orders: Indices,
    matrix: Csc,
    first: Indices,
    use_inverse: Indices,
    values: Vector,
    frame: Vector,
    products: Vector,
) -> None: ...
def roots_are_affordable(orders: Indices, first: Indices) -> bool: ...
def roots(
    orders: Indices,
    matrix: Csc,
    first: Indices,
    use_inverse: Indices,
    values: Vector,
    frame: Vector,
) -> list[Vector]: ...
