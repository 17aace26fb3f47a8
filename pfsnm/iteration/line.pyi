from pfsnm.interfaces.smoothing import Anchor
from pfsnm.iteration.path import Path
from pfsnm.newton.point import Point

class Line:
    point: Point
    direction: Point
    rho: float
    worst: float
    anchors: list[Anchor | None]
    def __init__(self, path: Path, point: Point, direction: Point, rho: float) -> None: ...
    def distance(self, alpha: float, mu: float) -> float: ...
    def escapes(self, alpha: float, margin: float) -> bool: ...
    def at(self, alpha: float) -> Point: ...
