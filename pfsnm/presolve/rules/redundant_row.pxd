from pfsnm.presolve.model cimport Model


cdef bint remove_redundant_row(Model* model, int i) except -1 nogil
