from pfsnm.presolve._model cimport Model


cdef bint keep_tightest_bound(Model* model, int i) except -1 nogil
