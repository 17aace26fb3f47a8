from pfsnm.presolve._model cimport Model


cdef bint fix_by_singleton_equation(Model* model, int i) except -1 nogil
