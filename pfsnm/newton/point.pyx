"""The triple (x, s, y) in one buffer."""

cimport cython
cimport numpy as cnp
from cpython.object cimport PyObject
from libc.string cimport memcpy

from pfsnm.kernel cimport doubles, new_doubles, view
from pfsnm.vectors cimport combine_into, inner

cnp.import_array()

cdef extern from "Python.h":
    Py_ssize_t Py_REFCNT(PyObject*)

cdef enum:
    LARGE = 1 << 19  # entries; the system clears each page of such a buffer whenever it is made
    MOST_SPARE = 16

cdef list _spare = []  # large buffers of dead points.  The GIL guards these two.
cdef int _recyclers = 0


cdef class recycling:
    """Inside this context, large points pass their memory on to their successors."""

    def __enter__(self):
        global _recyclers
        _recyclers += 1

    def __exit__(self, *exception):
        global _recyclers
        _recyclers -= 1
        _spare.clear()


@cython.no_gc
cdef class Point:
    """An iterate, a direction, or a right-hand side of the Newton system.

    x has `n` entries, s and y `m` each.  In the homogeneous embedding, s ends with κ and y with τ.
    """

    def __init__(self, x, s, y):
        _allocate(self, len(x), len(s))
        self.x[:], self.s[:], self.y[:] = x, s, y

    def __dealloc__(self):
        if _recyclers and self.n + 2 * self.m >= LARGE and len(_spare) < MOST_SPARE:
            if self.data is not None and Py_REFCNT(<PyObject*>self.data) == 1:  # no view is left
                _spare.append(self.data)

    @property
    def x(self):
        return view(self.data, self.px, self.n)

    @property
    def s(self):
        return view(self.data, self.ps, self.m)

    @property
    def y(self):
        return view(self.data, self.py, self.m)

    @property
    def tau(self):
        """The last entry of y."""
        return self.py[self.m - 1] if self.m else 1.0

    cpdef Point combined(self, double a, double b, Point other):
        """a self + b other."""
        cdef Point result = new_point(self.n, self.m)
        cdef Py_ssize_t size = _common_size(self, other)
        _combine(size, a, self.px, b, other.px, result.px)
        return result

    cpdef add(self, double a, Point other):
        """self += a other, in place."""
        cdef Py_ssize_t size = _common_size(self, other)
        _combine(size, 1, self.px, a, other.px, self.px)

    cpdef double dot(self, Point other) except? -1:
        return inner(_common_size(self, other), self.px, other.px)

    cpdef Point copy(self):
        cdef Point result = new_point(self.n, self.m)
        memcpy(result.px, self.px, (self.n + 2 * self.m) * sizeof(double))
        return result


cdef inline void _combine(
    Py_ssize_t size, double a, const double* u, double b, const double* v, double* out
) noexcept:
    if size < 2000:  # which takes less time than to release the GIL
        combine_into(size, a, u, b, v, out)
    else:
        with nogil:
            combine_into(size, a, u, b, v, out)


cdef Py_ssize_t _common_size(Point a, Point b) except -1:
    if b is None:
        raise TypeError("expected a Point, not None")
    if a.n != b.n or a.m != b.m:
        raise ValueError(f"points of sizes {a.n, a.m} and {b.n, b.m} do not combine")
    return a.n + 2 * a.m


cdef int _allocate(Point point, Py_ssize_t n, Py_ssize_t m) except -1:
    point.n, point.m = n, m
    if _spare and len(_spare[len(_spare) - 1]) == n + 2 * m:
        point.data = _spare.pop()
    else:
        point.data = new_doubles(n + 2 * m)
    point.px = doubles(point.data, 0)
    point.ps, point.py = point.px + n, point.px + n + m
    return 0


cdef Point new_point(Py_ssize_t n, Py_ssize_t m):
    """A point whose entries are yet to be written."""
    cdef Point point = Point.__new__(Point)
    _allocate(point, n, m)
    return point
