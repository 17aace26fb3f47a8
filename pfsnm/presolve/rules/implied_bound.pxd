from pfsnm.presolve.model cimport Model


cdef bint drop_implied_bound(Model* model, int pivot) except -1 nogil
