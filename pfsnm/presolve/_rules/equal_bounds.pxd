from pfsnm.presolve._model cimport Model


cdef bint fix_between_equal_bounds(Model* model, int j) except -1 nogil
