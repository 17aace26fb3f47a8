cdef class EigenSolver:
    cdef object buffers
    cdef double* work
    cdef int* integers
    cdef int work_size, integer_size

    cdef int solve(self, int n, double* a, double* values, bint vectors) noexcept nogil
