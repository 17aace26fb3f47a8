cimport cython

from pfsnm.interfaces.team cimport Team
from pfsnm.iteration.linearisation cimport Linearisation
from pfsnm.newton.equations cimport Equations
from pfsnm.newton.point cimport Point


cdef class Path:
    cdef public object data, blocks, system, smoothing, distance_kernel, identity
    cdef public Team team
    cdef public Equations equations
    cdef public Py_ssize_t n, m, equalities, counted
    cdef public double degree, mean_eigenvalue
    cdef public bint quadratic, symmetric, polyhedral
    cdef bint _alone, _in_pieces, _fuses
    cdef Py_ssize_t _orthant

    cpdef double agree(self, double value) except? -1
    cpdef list anchors(self, Point point, double rho, double mu, known=*)
    cdef list _anchors(self, Py_ssize_t count, Point point, double rho, double mu, known)

    @cython.locals(fused=bint)
    cpdef Linearisation linearise(self, Point point, double rho, double mu, known=*)

    @cython.locals(step=Point, linear=Point)
    cpdef Point solve(self, Point rhs, double accuracy)
