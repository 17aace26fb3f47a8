from pfsnm.presolve.model cimport Model
from pfsnm.presolve.reduction cimport Reduction


cdef int assemble(Model* model, Reduction reduction, tuple other_cones) except -1
