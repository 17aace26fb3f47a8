from pfsnm.presolve._model cimport Model


cdef bint fix_forcing_row(Model* model, int i) except -1 nogil
