cdef void combine_into(
    Py_ssize_t n, double a, const double* x, double b, const double* y, double* out
) noexcept nogil
cdef void copy_into(Py_ssize_t n, const double* x, double* out) noexcept nogil
cdef void clear(Py_ssize_t n, double* out) noexcept nogil
cdef double inner(Py_ssize_t n, const double* x, const double* y) noexcept nogil
cdef double largest(Py_ssize_t n, const double* x) noexcept nogil
cdef int put(double* vector, Py_ssize_t length, slice rows, values) except -1
