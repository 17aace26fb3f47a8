cimport cython

from pfsnm.interfaces.team cimport Team
from pfsnm.iteration.path cimport Path
from pfsnm.newton.equations cimport Residual
from pfsnm.verify.estimate cimport Estimate, Progress
from pfsnm.verify.verifier cimport Verifier

cdef double LEAST_MU
cdef int LAST_TRIES


cdef class Monitor:
    cdef readonly list history, certificate_errors
    cdef readonly object answer, point, spent, stepper
    cdef public object message
    cdef readonly Progress progress
    cdef readonly double sense
    cdef readonly Py_ssize_t iterations
    cdef object _settings, _system
    cdef Team _team
    cdef Verifier _verifier
    cdef double _started, _time_limit

    @cython.locals(path=Path, idle=int, reason=int, seconds=double)
    cpdef review(self, stepper, Residual residual)

    cdef _record(self, stepper, Estimate estimate, double seconds)
