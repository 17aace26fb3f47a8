"""The smoothed complementarity condition, linearised at one iterate."""

from collections.abc import Sequence

import numpy as np

from pfsnm.arrays import Vector
from pfsnm.blocks import Block
from pfsnm.interfaces.cone import Spectrum
from pfsnm.interfaces.smoothing import Anchor
from pfsnm.point import Point
from pfsnm.vectors import saturate


class Linearisation:
    """The anchors of all blocks, and the scaling H of each.

    `anchor` is the point (x, u, w), and `gap` is the anchor less the iterate.  A step of the Newton
    system is an offset (Δx, a, b) from the anchor, with a + H b = target; the direction from the
    iterate is that plus `gap`.
    """

    def __init__(self, blocks: Sequence[Block], point: Point, anchors: Sequence[Anchor]) -> None:
        self._blocks = blocks
        self.anchor = point.copy()
        u, w = self.anchor.s, self.anchor.y
        self.scalings = []
        self._w: list[Spectrum] = []
        self.w_inverse = np.zeros(point.m)
        self._bias: Vector | None = None
        for (algebra, rows), anchor in zip(blocks, anchors, strict=True):
            u[rows], w[rows] = anchor.u, anchor.w
            of_u, of_w = anchor.spectra or (algebra.interior(anchor.u), algebra.interior(anchor.w))
            self.scalings.append(algebra.scaling(of_u, of_w))
            self._w.append(of_w)
            self.w_inverse[rows] = algebra.compose(np.reciprocal(of_w.values), of_w.frame)
            if anchor.defect is not None:
                if self._bias is None:
                    self._bias = np.zeros(point.m)
                self._bias[rows] = algebra.divide(of_w, anchor.defect)
        self.gap = self.anchor.combined(1, -1, point)

    def target(self, change: float) -> Vector:
        """The right-hand side of a + H b for a step that changes μ by `change`."""
        target = change * self.w_inverse
        return target if self._bias is None else target - self._bias

    def curvature(self, offset: Point, limit: float | None = None) -> Vector:
        """The term that the linearisation drops at this offset: the z with w∘z = a∘b.

        With a `limit`, each entry of a∘b on an elementwise cone saturates there.
        """
        a, b, result = offset.s, offset.y, np.zeros(offset.m)
        for (algebra, rows), w in zip(self._blocks, self._w, strict=True):
            product = algebra.product(a[rows], b[rows])
            if limit is not None and algebra.elementwise:
                product = saturate(product, limit)
            result[rows] = algebra.divide(w, product)
        return result
