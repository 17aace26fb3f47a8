from pfsnm.presolve.model cimport Model


cdef bint remove_empty_row(Model* model, int i) except -1 nogil
