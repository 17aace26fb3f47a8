from pfsnm.api import Vector

def logarithm_anchors(
    v: Vector, count: int, t: float, near: Vector | None
) -> tuple[Vector, Vector, Vector]: ...
def entropy_anchors(
    v: Vector, count: int, t: float, near: Vector | None
) -> tuple[Vector, Vector, Vector]: ...
def largest_entry_anchors(
    v: Vector, count: int, t: float, near: Vector | None
) -> tuple[Vector, Vector, Vector]: ...
