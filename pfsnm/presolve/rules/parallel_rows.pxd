from pfsnm.presolve.model cimport Model


cdef bint merge_parallel_rows(Model* model) except -1 nogil
