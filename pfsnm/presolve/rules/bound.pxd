from pfsnm.presolve.model cimport Model


cdef bint keep_tightest_bound(Model* model, int i) except -1 nogil
