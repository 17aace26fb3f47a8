from pfsnm.presolve.model cimport Model


cdef bint remove_costless_column(Model* model, int j) except -1 nogil
