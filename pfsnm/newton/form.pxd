cimport cython

from pfsnm.newton.diagonals cimport Diagonals
from pfsnm.newton.partition cimport Partition
from pfsnm.newton.terms cimport ConeTerms, Side


cdef class Form:
    cdef readonly Py_ssize_t size
    cdef readonly object signs
    cdef object _roles, _term_signs, _elimination
    cdef list _diagonal_blocks, _sides
    cdef readonly Partition _partition
    cdef readonly Diagonals _diagonals
    cdef readonly ConeTerms _terms
    cdef readonly object _weights
    cdef object _dense_blocks
    cdef readonly double _growth

    @cython.locals(side=Side)
    cdef _update(self, scalings, shifts)


cdef class Rows:
    cdef readonly object pattern
    cdef Form _form
    cdef ConeTerms _terms
    cdef object _assembly
    cdef tuple _range

    cpdef values(self)
