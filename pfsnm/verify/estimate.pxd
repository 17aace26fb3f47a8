cdef class Estimate:
    cdef readonly double objective, dual_objective, primal, dual, gap
    cdef readonly double error  # the largest of those three
    cdef readonly double farkas, ray  # of the point as either certificate
    cdef readonly double homogeneous  # of the point as a solution of the embedding


cdef class Progress:
    cdef double[4] least
    cdef double nearest
    cdef int idle

    cpdef int count(self, Estimate estimate, double best_error) noexcept
