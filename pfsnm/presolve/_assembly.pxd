from pfsnm.presolve._model cimport Model
from pfsnm.presolve._reduction cimport Reduction


cdef int assemble(Model* model, Reduction reduction, tuple other_cones) except -1
