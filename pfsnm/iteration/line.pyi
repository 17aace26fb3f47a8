from pfsnm.interfaces.smoothing import Anchor
from pfsnm.iteration.path import Path
from pfsnm.point import Point

class Line:
    point: Point
    direction: Point
    worst: float
    anchors: list[Anchor | None]
    def __init__(self, path: Path, point: Point, direction: Point, rho: float) -> None: ...
    def distance(self, alpha: float, mu: float) -> float: ...
    def at(self, alpha: float) -> Point: ...
