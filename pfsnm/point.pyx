"""The triple (x, s, y) in one buffer."""

cimport numpy as cnp

from pfsnm.kernel cimport doubles, new_doubles
from pfsnm.vectors cimport combine_into, inner

cnp.import_array()


cdef class Point:
    """An iterate, a direction, or a right-hand side of the Newton system.

    x has `n` entries, s and y `m` each.  In the homogeneous embedding, s ends with κ and y with τ.
    """

    def __init__(self, x, s, y):
        _allocate(self, len(x), len(s))
        self.x[:], self.s[:], self.y[:] = x, s, y

    @property
    def x(self):
        return self.data[:self.n]

    @property
    def s(self):
        return self.data[self.n:self.n + self.m]

    @property
    def y(self):
        return self.data[self.n + self.m:]

    def combined(self, double a, double b, Point other not None):
        """a self + b other."""
        cdef Point result = new_point(self.n, self.m)
        cdef Py_ssize_t size = _common_size(self, other)
        with nogil:
            combine_into(size, a, self.px, b, other.px, result.px)
        return result

    def add(self, double a, Point other not None):
        """self += a other, in place."""
        cdef Py_ssize_t size = _common_size(self, other)
        with nogil:
            combine_into(size, 1, self.px, a, other.px, self.px)

    def dot(self, Point other not None):
        return inner(_common_size(self, other), self.px, other.px)

    def copy(self):
        return self.combined(1, 0, self)


cdef Py_ssize_t _common_size(Point a, Point b) except -1:
    if a.n != b.n or a.m != b.m:
        raise ValueError(f"points of sizes {a.n, a.m} and {b.n, b.m} do not combine")
    return a.n + 2 * a.m


cdef int _allocate(Point point, Py_ssize_t n, Py_ssize_t m) except -1:
    point.n, point.m, point.data = n, m, new_doubles(n + 2 * m)
    point.px = doubles(point.data, 0)
    point.ps, point.py = point.px + n, point.px + n + m
    return 0


cdef Point new_point(Py_ssize_t n, Py_ssize_t m):
    """A point whose entries are yet to be written."""
    cdef Point point = Point.__new__(Point)
    _allocate(point, n, m)
    return point
