from pfsnm.newton.terms cimport ConeTerms


cdef class Rows:
    cdef readonly object pattern
    cdef object _form, _assembly
    cdef ConeTerms _terms
    cdef tuple _range
    cdef int _threads

    cpdef values(self, bint without_blocks=*)
