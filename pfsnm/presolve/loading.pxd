from pfsnm.presolve.model cimport Model
from pfsnm.sparse cimport Csc


cdef int load_model(Model* model, Csc P, const double* q, Csc A, const double* b) except -1 nogil
cdef void release_model(Model* model) noexcept nogil
