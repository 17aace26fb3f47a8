"""The neighbourhood of the weighted strategy, and the longest step that stays in it."""

from math import inf, sqrt
from typing import NamedTuple

from pfsnm.api import Anchor, Linearisation, Path, Point, combine, dot

from .weighted_pairs import Pairs, keep_inside

FLOOR = 0.05  # no pair is smoothed with less than this share of μ
WORST, MEAN = 0.3, 0.02  # bounds on the pairs' errors, as shares of μ
GROWTH = 1.2  # a Newton step may raise an error at first, so a hard bound would jam the search
WIDTH = 0.3  # the bound on ‖u - s‖ √(ρ/(μN)) over the other cones
BACKTRACK = 0.85  # on the other cones, where a trial costs a decomposition
KEPT_TAU = 0.1  # x'Px/τ is far from its linearisation once τ has fallen below this share


class Position(NamedTuple):
    """A point, and how it lies in the neighbourhood at its μ."""

    point: Point
    mu: float
    pairs: Pairs  # of the orthant, on the line that led here
    anchors: list[Anchor]  # of the other cones
    distance: float  # of the other cones
    alpha: float  # the step that led here
    held_by_pairs: bool  # whether the orthant is what kept that step short


class Neighbourhood:
    """The orthant is the last block, since it holds (κ, τ).  The other cones share one μ."""

    def __init__(self, path: Path, rho: float) -> None:
        self._path, self._rho = path, rho
        *self._others, (self._orthant, self.rows) = path.blocks

    def place(self, point: Point, mu: float) -> Position:
        pairs = self._pairs(point, point)
        pairs.longest(0.0, FLOOR * mu, 0.0, inf, inf)
        return Position(point, mu, pairs, *self._smooth_others(point, mu), 0.0, False)

    def linearise(self, at: Position) -> Linearisation:
        path, floor = self._path, FLOOR * at.mu
        s, y = at.point.s[self.rows], at.point.y[self.rows]
        u, w, defect, _ = path.smoothing.anchor(self._orthant, s, y, self._rho, floor)
        weighted = Anchor(*keep_inside(s, y, u, w, defect, floor, at.mu))
        return Linearisation(path.blocks, at.point, [*at.anchors, weighted])

    def search(self, at: Position, direction: Point, sigma: float) -> Position:
        """The end of the longest step toward σμ.  Its `alpha` is 0 if there is none."""
        path, pairs = self._path, self._pairs(at.point, direction)
        worst = max(WORST / FLOOR, GROWTH * at.pairs.worst)
        total = max(MEAN / FLOOR * path.degree, GROWTH * at.pairs.total)
        alpha, held_by_pairs = 1.0, True
        if path.data.P.nnz and (fall := -direction.y.item(-1)) > 0:
            alpha = min(1.0, (1 - KEPT_TAU) * at.point.y.item(-1) / fall)
        while alpha := path.agree(pairs.longest(alpha, FLOOR * at.mu, 1 - sigma, worst, total)):
            point, mu = at.point.combined(1, alpha, direction), at.mu * (1 - alpha * (1 - sigma))
            anchors, distance = self._smooth_others(point, mu)
            if distance <= max(WIDTH, at.distance * (1 - 0.01 * alpha)):
                return Position(point, mu, pairs, anchors, distance, alpha, held_by_pairs)
            alpha, held_by_pairs = alpha * (BACKTRACK if alpha > 0.1 else 0.5), False
        return at._replace(alpha=0.0, held_by_pairs=False)

    def _pairs(self, point: Point, direction: Point) -> Pairs:
        rows = self.rows
        return Pairs(point.s[rows], point.y[rows], direction.s[rows], direction.y[rows], self._rho)

    def _smooth_others(self, point: Point, mu: float) -> tuple[list[Anchor], float]:
        path, anchors, square = self._path, [], 0.0
        for cone, rows in self._others:
            anchors.append(path.smoothing.anchor(cone, point.s[rows], point.y[rows], self._rho, mu))
            gap = combine(1, anchors[-1].u, -1, point.s[rows])
            square += dot(gap, gap)
        distance = sqrt(square * self._rho / (mu * path.degree)) if square < inf else inf
        return anchors, path.agree(distance) if anchors else 0.0
