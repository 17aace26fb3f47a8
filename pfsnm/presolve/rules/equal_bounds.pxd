from pfsnm.presolve.model cimport Model


cdef bint fix_between_equal_bounds(Model* model, int j) except -1 nogil
