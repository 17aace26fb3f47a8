cimport cython

from pfsnm.interfaces.team cimport Team
from pfsnm.newton.form cimport Form
from pfsnm.newton.point cimport Point


cdef class NewtonSystem:
    cdef public object solver, regularisation
    cdef public Team team
    cdef public Py_ssize_t threads, nonzeros, factorisations
    cdef public double factor_seconds, solve_seconds
    cdef public bint bypassed
    cdef object _matrices, _blocks, _patterns, _kinds, _backend

    @cython.locals(form=Form, start=double)
    cpdef factor(self, scalings)

    cpdef Point solve_one(self, Point rhs, double accuracy)

    @cython.locals(form=Form, start=double)
    cdef list _solve(self, tuple rhs, double accuracy)
