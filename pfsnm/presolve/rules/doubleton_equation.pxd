from pfsnm.presolve.model cimport Model


cdef bint substitute_doubleton(Model* model, int i) except -1 nogil
