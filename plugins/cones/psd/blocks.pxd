from .eigen cimport EigenSolver


cdef class Blocks:
    cdef readonly object orders
    cdef object work
    cdef EigenSolver eigen
    cdef int* order
    cdef double* a  # three matrices of scratch
    cdef double* b
    cdef double* c
    cdef Py_ssize_t count, rank, size, squares

    cdef void weigh(
        self, Py_ssize_t n, const double* w, const double* q, const double* v, bint divide
    ) noexcept nogil
