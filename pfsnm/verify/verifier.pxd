cimport cython

from pfsnm.iteration.path cimport Path
from pfsnm.newton.equations cimport Residual
from pfsnm.newton.point cimport Point
from pfsnm.verify.estimate cimport Estimate

cdef double GOOD, OUTSIDE


@cython.final
cdef class Verifier:
    cdef readonly Path path
    cdef readonly double tolerance, best_error
    cdef readonly bint outside
    cdef readonly object suspect
    cdef double _constant, _certain
    cdef object _pipeline, _blocks, _team, _certificate, _stated
    cdef bint _lossy
    cdef list _best, _reserve
    cdef int _at_rounding

    cpdef Estimate estimate(self, Residual residual)

    @cython.locals(allowed=double, error=double)
    cpdef examine(self, Point point, Estimate estimate)

    cdef _remember(self, double error, Estimate estimate, Point point)
