from pfsnm.presolve.model cimport Model


cdef bint fix_forcing_row(Model* model, int i) except -1 nogil
