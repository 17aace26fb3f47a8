"""The distance from the central path along a direction."""

cimport numpy as cnp
from libc.math cimport INFINITY, sqrt

from pfsnm.kernel cimport doubles, larger, new_doubles, view
from pfsnm.newton.point cimport Point
from pfsnm.vectors cimport combine_into, inner, largest

cnp.import_array()


cdef class Line:
    """The points `point` + α `direction`.

    Distances are over `blocks`, by default all the path's.  `anchors` holds the last trial's, one
    for each block and None where a kernel ran.  The next trial starts from them, and the next
    iteration reuses them.  `worst` is the last trial's largest entry of |u - s| √(ρ/μ).
    """

    cdef readonly Point point, direction
    cdef readonly list anchors
    cdef readonly double rho, worst
    cdef object path, blocks
    cdef Py_ssize_t viewed_first
    cdef tuple views  # of s, y and their directions, from the row `viewed_first` on

    def __init__(
        self, path, Point point not None, Point direction not None, double rho, anchors=(),
        blocks=None,
    ):
        if not point.m == direction.m == path.m:
            raise ValueError("the points do not fit the problem")
        self.path, self.point, self.direction, self.rho = path, point, direction, rho
        self.anchors, self.blocks = list(anchors), path.blocks if blocks is None else blocks

    def distance(self, double alpha, double mu):
        """‖u - s‖ √(ρ/(μN)) at step α, smoothed with this μ.  N is the degree of the cones."""
        cdef double total = 0
        path, last, self.anchors, self.worst = self.path, self.anchors, [], 0
        kernel, team, agree = path.distance_kernel, path.team, path.agree
        for cones, rows in self.blocks:
            if kernel is not None and cones.elementwise:
                total += self._by_kernel(kernel, rows.start, rows.stop, alpha, mu)
            else:
                near = last[len(self.anchors)] if last else None
                total += self._by_anchor(cones, near, rows.start, rows.stop, alpha, mu)
        if team.in_pieces:
            total, self.worst = team.reduce((total,), (self.worst,))
        total = sqrt(total * self.rho / (mu * <double>path.degree))
        total = total if total < INFINITY else INFINITY
        self.worst = sqrt(self.worst * self.rho / mu)
        if agree is not float:
            total, self.worst = agree(total), agree(self.worst)
        return total

    def escapes(self, double alpha, double margin):
        """Whether, at step α, s or y/ρ is outside its cone even with `margin` e added.

        So far outside, a point is far from its anchor, and this test costs less than the anchor.
        """
        cdef bint inside = True
        for cones, rows in reversed(self.blocks):
            inside = inside and self._may_contain(cones, rows.start, rows.stop, alpha, margin)
        return self.path.team.agree(not inside) > 0

    def at(self, double alpha):
        return self.point.combined(1, alpha, self.direction)

    cdef bint _may_contain(
        self, cones, Py_ssize_t first, Py_ssize_t stop, double alpha, double margin
    ) except -1:
        cdef Point z = self.point, d = self.direction
        cdef Py_ssize_t i
        cdef double* e = doubles(self.path.identity, stop) + first
        if cones.elementwise:
            for i in range(first, stop):
                if not z.ps[i] + alpha * d.ps[i] > -margin:
                    return False
                if not z.py[i] + alpha * d.py[i] > -self.rho * margin:
                    return False
            return True
        s, y = self._pair(first, stop, alpha)
        combine_into(stop - first, 1, doubles(s, 0), margin, e, doubles(s, 0))
        combine_into(stop - first, 1, doubles(y, 0), self.rho * margin, e, doubles(y, 0))
        return cones.may_contain(s, y)

    cdef tuple _pair(self, Py_ssize_t first, Py_ssize_t stop, double alpha):
        """These rows of s and y, at step α."""
        cdef Point z = self.point, d = self.direction
        s, y = new_doubles(stop - first), new_doubles(stop - first)
        combine_into(stop - first, 1, z.ps + first, alpha, d.ps + first, doubles(s, 0))
        combine_into(stop - first, 1, z.py + first, alpha, d.py + first, doubles(y, 0))
        return s, y

    cdef double _by_kernel(
        self, kernel, Py_ssize_t first, Py_ssize_t stop, double alpha, double mu
    ) except? -1:
        cdef Point z = self.point, d = self.direction
        cdef Py_ssize_t size
        if self.views is None or self.viewed_first != first:
            size, self.viewed_first = min(stop, <Py_ssize_t>self.path.counted) - first, first
            self.views = (
                view(z.data, z.ps + first, size), view(z.data, z.py + first, size),
                view(d.data, d.ps + first, size), view(d.data, d.py + first, size),
            )
        s, y, ds, dy = self.views
        self.anchors.append(None)
        total, worst = kernel(s, y, ds, dy, alpha, self.rho, mu)
        self.worst = larger(worst, self.worst)
        return total

    cdef double _by_anchor(
        self, cones, near, Py_ssize_t first, Py_ssize_t stop, double alpha, double mu
    ) except? -1:
        cdef Py_ssize_t size = min(stop, <Py_ssize_t>self.path.counted) - first
        s, y = self._pair(first, stop, alpha)
        anchor = cones.smooth(s, y, self.rho, mu, self.path.smoothing, near)
        self.anchors.append(anchor)
        gap = anchor.u - s
        self.worst = larger(largest(size, doubles(gap, size)) ** 2, self.worst)
        return inner(size, doubles(gap, size), doubles(gap, size))
