from pfsnm.presolve.model cimport Model


cdef bint fix_by_singleton_equation(Model* model, int i) except -1 nogil
