"""The proximal points of the spectra's barriers, by nested roots of rising functions.

Each function gives u, u - v, and a row of state for each of `count` cones.  It starts from the
state of a point `near`, if it is given one.
"""

cimport numpy as cnp
from libc.float cimport DBL_EPSILON
from libc.math cimport copysign, fabs, log

from pfsnm.kernel cimport doubles, new_doubles

from ..roots cimport Bracket, Split, next_trial, open_bracket, split

cnp.import_array()


cdef enum:
    MOST_TRIALS = 200


cdef struct Search:  # for one cone
    Py_ssize_t n
    const double* v
    double t
    double* u
    double* normal
    double* state
    Py_ssize_t entry  # of the spectrum, while that one is sought
    double first, second, third  # what an inner search leaves for the slope of the outer


cdef struct Value:
    double f
    double slope
    double terms  # the sum of their sizes, which bounds the rounding


ctypedef Value (*Rising)(Search*, double) noexcept nogil
ctypedef void (*Anchor)(Search*, bint) noexcept nogil


cdef double root(Rising function, Search* search, double x) noexcept nogil:
    """The positive root.  The function was last called there, so `search` holds its by-products."""
    cdef Bracket bracket = open_bracket()
    cdef Value at
    cdef double step, trial
    cdef int count
    for count in range(MOST_TRIALS):
        at = function(search, x)
        step = -at.f / (at.slope * x)
        if not (fabs(at.f) > DBL_EPSILON * at.terms and fabs(step) > 2 * DBL_EPSILON):
            break
        # Newton's step on x to the right, and on 1/x to the left, since f has a pole at 0.
        trial = next_trial(&bracket, x, at.f, x * (1 + step) if step > 0 else x / (1 - step))
        if trial == x or count == MOST_TRIALS - 1:
            break
        x = trial
    return x


cdef tuple anchors(Anchor anchor, v, Py_ssize_t count, Py_ssize_t head, double t, near):
    cdef Py_ssize_t size = len(v) // count
    u, normal = new_doubles(len(v)), new_doubles(len(v))
    state = new_doubles(len(v)) if near is None else near.flatten()
    cdef Search search
    search.n, search.t = size - head, t
    search.v, search.state = doubles(v, count * size), doubles(state, count * size)
    search.u, search.normal = doubles(u, 0), doubles(normal, 0)
    cdef bint warm = near is not None
    with nogil:
        for _ in range(count):
            anchor(&search, warm and search.state[0] > 0)
            search.v += size
            search.u += size
            search.normal += size
            search.state += size
    return u, normal, state.reshape(count, size)


include "perspective.pxi"
include "largest.pxi"
