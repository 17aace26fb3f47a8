"""A compiled smoothing function on the orthant, which an iteration calls without Python."""

cimport numpy as cnp
from libc.math cimport INFINITY

from pfsnm.kernel cimport doubles, larger
from pfsnm.vectors cimport inner, largest

cnp.import_array()

cdef enum:
    CHUNK = 256  # entries at a time, which stay in the fastest cache


cdef class Kernel:
    """To Python, a `DistanceKernel`."""

    def __call__(self, s, y, ds, dy, double alpha, double rho, double mu):
        """The sum and the largest of (u - s)² on the orthant, at (s, y) + α(Δs, Δy)."""
        cdef Py_ssize_t n = len(s)
        cdef Pairs pairs = Pairs(n, doubles(s, n), doubles(y, n), doubles(ds, n), doubles(dy, n), 0)
        cdef Squares found = self.scan(&pairs, alpha, rho, mu, Squares(INFINITY, INFINITY))
        return found.total, found.worst

    cdef Squares scan(
        self, Pairs* pairs, double alpha, double rho, double mu, Squares most
    ) noexcept nogil:
        """The same, but infinite as soon as either is past `most`."""
        cdef double[CHUNK] gap
        cdef Squares found = Squares(0, 0)
        cdef Py_ssize_t size, at = pairs.start, left = pairs.size
        while left:
            size = min(<Py_ssize_t>CHUNK, pairs.size - at)
            self.gaps(
                size, pairs.s + at, pairs.y + at, pairs.ds + at, pairs.dy + at, alpha, rho, mu, gap
            )
            found.total += inner(size, gap, gap)
            found.worst = larger(largest(size, gap) ** 2, found.worst)
            if found.total > most.total or found.worst > most.worst:
                pairs.start = at
                return Squares(INFINITY, INFINITY)
            at, left = (at + size) % pairs.size, left - size
        return found


cdef Kernel fused(Gaps gaps, Anchors anchors, bint has_defect):
    cdef Kernel kernel = Kernel.__new__(Kernel)
    kernel.gaps, kernel.anchors, kernel.has_defect = gaps, anchors, has_defect
    return kernel


def gives_anchors(kernel):
    return type(kernel) is Kernel and (<Kernel>kernel).anchors != NULL
