cdef class Operator:
    cdef readonly int size
    cdef readonly double work  # multiplications in one product

    cdef int apply(self, const double* v, double* out) except -1 nogil
