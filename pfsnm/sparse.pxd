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


cdef inline void add_sparse(
    double factor, const int* row, const double* value, Py_ssize_t k, Py_ssize_t stop, double* out
) noexcept nogil:
    """out += factor times the entries from k up to `stop`, whose rows differ.  Four at a time."""
    cdef double a, b, c, d
    cdef Py_ssize_t p, q, r, s
    while k + 4 <= stop:
        p, q, r, s = row[k], row[k + 1], row[k + 2], row[k + 3]
        a, b = out[p] + factor * value[k], out[q] + factor * value[k + 1]
        c, d = out[r] + factor * value[k + 2], out[s] + factor * value[k + 3]
        out[p], out[q], out[r], out[s] = a, b, c, d
        k += 4
    while k < stop:
        out[row[k]] += factor * value[k]
        k += 1


cdef inline double dot_sparse(
    const int* row, const double* value, Py_ssize_t k, Py_ssize_t stop, const double* vector
) noexcept nogil:
    """Of the entries from k up to `stop` with a vector, in two sums that overlap."""
    cdef double even = 0, odd = 0
    while k + 2 <= stop:
        even += value[k] * vector[row[k]]
        odd += value[k + 1] * vector[row[k + 1]]
        k += 2
    return even + odd + value[k] * vector[row[k]] if k < stop else even + odd


cdef inline Py_ssize_t column_at_fraction(
    const int* start, Py_ssize_t first, Py_ssize_t stop, double fraction
) noexcept nogil:
    """The column that this fraction of the work comes before.  A column counts as four entries."""
    if fraction == 0 or fraction == 1:
        return stop if fraction else first
    cdef double wanted = (1 - fraction) * (start[first] + 4.0 * first)
    wanted += fraction * (start[stop] + 4.0 * stop)
    cdef Py_ssize_t middle
    while first < stop:
        middle = (first + stop) // 2
        if start[middle] + 4.0 * middle < wanted:
            first = middle + 1
        else:
            stop = middle
    return first
