"""When an entry may be dropped, and what keeps the matrix quasi-definite without it."""

from libc.math cimport fabs, sqrt


cdef inline double importance(double entry, double own, double other) noexcept nogil:
    """The square of an entry, once the two diagonal entries that it joins are scaled to one."""
    return entry * entry / (fabs(own * other) + 1e-300)


cdef inline void compensate(double entry, double* own, double* other) noexcept nogil:
    """Make the dropped part semidefinite (Ajiz and Jennings, 1984).

    An entry between pivots of opposite signs needs nothing: quasi-definiteness does not rest on it.
    """
    cdef double growth
    if own[0] * other[0] > 0:
        growth = 1 + fabs(entry) / sqrt(own[0] * other[0])
        own[0] *= growth
        other[0] *= growth
