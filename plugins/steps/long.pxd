cimport cython

cimport pfsnm.api as core

from .long_search cimport Step, WideNeighbourhood

cdef double FIRST_SIGMA, LEAST_SIGMA, MOST_SIGMA, FAST_SIGMA, BOLD_SIGMA, CENTRING_SIGMA
cdef double SLOW, JAMMED, INVERTED, SATURATION


cdef class _LongStepper:
    cdef public core.Point point
    cdef public double mu, step, distance
    cdef public object iteration_limit, patience
    cdef public bint outside
    cdef dict __dict__  # as any other stepper has
    cdef core.Path _path
    cdef core.ResidualGuard _guard
    cdef WideNeighbourhood _near
    cdef list _anchors
    cdef double _sigma
    cdef int _correctors, _crawled
    cdef bint _bold, _linear, _may_hold, _recentres, _screens

    @cython.locals(system=core.Embedding, step=Step)
    cpdef advance(self, core.Linearisation model, core.Residual residual)

    @cython.locals(careful=bint, best=Step)
    cdef tuple _corrected(self, core.Linearisation model, core.Embedding system)

    cdef tuple _newton(self, core.Linearisation model, core.Embedding system, double sigma)
    cdef double _eta(self, core.Embedding system, double sigma) except? -1
    cdef Step _searched(self, core.Linearisation model, core.Embedding system, Step guess)
    cdef double _lower(self, Step full) except? -1
    cdef Step _along(self, core.Linearisation model, core.Point offset, double sigma)
    cdef _move(self, Step step, bint held_tau)
    cdef _recentre(self, double sigma)
    cdef _rebalance(self)
    cdef _settle(self, core.Line line, core.Point point, double mu, double distance)
