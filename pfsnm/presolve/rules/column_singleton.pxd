from pfsnm.presolve.model cimport Model


cdef bint eliminate_column_singleton(Model* model, int i) except -1 nogil
