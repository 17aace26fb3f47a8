"""The distance from the central path along a direction."""

from math import inf, sqrt

from pfsnm.interfaces.smoothing import Anchor
from pfsnm.iteration.path import Path
from pfsnm.point import Point
from pfsnm.vectors import combine, dot


class Line:
    """The points `point` + α `direction`.  A trial's anchors are kept for the next iteration."""

    def __init__(self, path: Path, point: Point, direction: Point, rho: float) -> None:
        self._path, self._rho = path, rho
        self.point, self.direction = point, direction
        self._kernel = path.smoothing.distance_kernel()
        s, y, ds, dy = point.s, point.y, direction.s, direction.y
        self._parts = [(cone, s[rows], y[rows], ds[rows], dy[rows]) for cone, rows in path.blocks]
        self.anchors: list[Anchor | None] = []  # of the last trial; None where a kernel ran

    def distance(self, alpha: float, mu: float) -> float:
        """‖u - s‖ √(ρ/(μN)) at step α, smoothed with this μ.  N is the degree of the cones."""
        path, rho, total = self._path, self._rho, 0.0
        self.anchors = []
        for cone, s, y, ds, dy in self._parts:
            if self._kernel and cone.elementwise:
                total += self._kernel(s, y, ds, dy, alpha, rho, mu)
                self.anchors.append(None)
            else:
                moved = combine(1, s, alpha, ds)
                anchor = path.smoothing.anchor(cone, moved, combine(1, y, alpha, dy), rho, mu)
                gap = combine(1, anchor.u, -1, moved)
                total += dot(gap, gap)
                self.anchors.append(anchor)
        return path.agree(sqrt(total * rho / (mu * path.degree)) if total < inf else inf)

    def at(self, alpha: float) -> Point:
        return self.point.combined(1, alpha, self.direction)
