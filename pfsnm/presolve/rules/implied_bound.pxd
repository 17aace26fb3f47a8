from pfsnm.presolve.model cimport Model


cdef bint drop_implied_bound(Model* model, int j) except -1 nogil
cdef bint is_implied_free(Model* model, int j) noexcept nogil
