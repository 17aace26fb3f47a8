from pfsnm.presolve.model cimport Model


cdef int aggregate(Model* model) except -1 nogil
