cimport numpy as cnp


cdef class Csc:
    cdef readonly int rows, columns
    cdef readonly cnp.ndarray indptr, indices, data
    cdef int* start
    cdef int* row
    cdef double* value

    cdef void add_product(self, const double* x, double* out) noexcept nogil
    cdef void add_transposed_product(self, const double* y, double* out) noexcept nogil
    cpdef Csc transposed(self)


cdef Csc allocate(int rows, int columns, Py_ssize_t nonzeros)


cdef inline bint is_run(const int* row, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    """Whether these sorted indices have no gaps, and are enough for vector instructions to pay."""
    return stop - first >= 12 and row[stop - 1] - row[first] == stop - first - 1
