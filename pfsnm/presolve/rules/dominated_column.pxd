from pfsnm.presolve.model cimport Model


cdef bint fix_dominated_column(Model* model, int j) except -1 nogil
