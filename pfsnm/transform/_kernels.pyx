"""The passes over A and P that arranging and scaling make."""

cimport numpy as cnp
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from pfsnm.kernel cimport doubles, ints, larger, new_doubles, smaller, zero_ints
from pfsnm.sparse cimport Csc, allocate

cnp.import_array()

cdef double HUGE = 1e300


def select_rows(Csc A not None, rows):
    """These rows of A, none twice, in this order."""
    cdef Csc source = A.transposed()
    cdef int count = len(rows), i, first, length
    cdef int* row = ints(rows, count)
    cdef Csc chosen = allocate(A.columns, count, A.start[A.columns])
    cdef int* start = chosen.start
    for i in range(count):
        first = source.start[row[i]]
        length = source.start[row[i] + 1] - first
        memcpy(chosen.row + start[i], source.row + first, length * sizeof(int))
        memcpy(chosen.value + start[i], source.value + first, length * sizeof(double))
        start[i + 1] = start[i] + length
    return chosen.transposed()


def scaled(Csc M not None, left, right, double factor):
    """factor diag(left) M diag(right)."""
    cdef Csc result = Csc(M.rows, M.columns, M.indptr, M.indices, new_doubles(M.start[M.columns]))
    cdef double* of_row = doubles(left, M.rows)
    cdef double* of_column = doubles(right, M.columns)
    cdef Py_ssize_t j, k
    with nogil:
        for j in range(M.columns if M.start[M.columns] else 0):
            for k in range(M.start[j], M.start[j + 1]):
                result.value[k] = of_row[M.row[k]] * of_column[j] * M.value[k] * factor
    return result


cdef class Equilibrator:
    """Row factors E and column factors D that bring the entries of E A D near one.

    The rows from `first` on fall into cones of these `sizes`, and each cone has one factor.  Other
    rows with a single entry say nothing about their column: they are left out, and get their
    factor last.  Each pass does the rows first, so the user's scale of a row has no effect at all.
    """

    cdef readonly object rows, columns, is_bound
    cdef Csc A
    cdef object buffers
    cdef double* E
    cdef double* D
    cdef double* low
    cdef double* high
    cdef int* bound
    cdef int* size
    cdef int first, cones

    def __init__(self, Csc A not None, int first, sizes):
        cdef int m = A.rows, i, k, stop = first
        self.A, self.first, self.cones, self.size = A, first, len(sizes), ints(sizes, 0)
        self.rows, self.columns, self.is_bound = new_doubles(m), new_doubles(A.columns), zero_ints(m)
        self.buffers = sizes, new_doubles(m), new_doubles(m)
        self.E, self.D = doubles(self.rows, 0), doubles(self.columns, 0)
        self.low, self.high = doubles(self.buffers[1], 0), doubles(self.buffers[2], 0)
        self.bound = ints(self.is_bound, 0)
        for k in range(self.cones):
            stop += self.size[k]
        for k in range(A.start[A.columns]):
            self.bound[A.row[k]] += 1
        for i in range(m):
            self.bound[i] = self.bound[i] <= 1 and not first <= i < stop
            self.E[i] = 1
        for k in range(A.columns):
            self.D[k] = 1

    def run(self, int geometric, int ruiz):
        """Centre each row's and column's range of magnitudes on one; then take Ruiz's steps."""
        cdef int i, step
        with nogil:
            for step in range(geometric):
                self._row_ranges()
                for i in range(self.A.rows):
                    self.E[i] = 1 / sqrt(self.low[i] * self.high[i])
                self._scale_columns(True)
            for step in range(ruiz):
                self._row_ranges()
                for i in range(self.A.rows):
                    self.E[i] = sqrt(self.E[i] / self.high[i]) if geometric + step else 1 / self.high[i]
                self._scale_columns(False)
            self._row_ranges()
            for i in range(self.A.rows):
                self.E[i] = 1 / self.high[i]

    cdef void _row_ranges(self) noexcept nogil:
        """The least and the largest magnitude in each row of A D, or in its cone; 1 if empty."""
        cdef Py_ssize_t i, j, k, first = self.first
        cdef double size, least, most
        cdef double* low = self.low
        cdef double* high = self.high
        for i in range(self.A.rows):
            low[i], high[i] = HUGE, 0
        for j in range(self.A.columns):
            for k in range(self.A.start[j], self.A.start[j + 1]):
                i, size = self.A.row[k], fabs(self.A.value[k]) * self.D[j]
                low[i], high[i] = smaller(low[i], size), larger(high[i], size)
        for k in range(self.cones):
            least, most = HUGE, 0
            for i in range(first, first + self.size[k]):
                most = larger(most, high[i])
            for i in range(first, first + self.size[k]):
                low[i] = high[i] = most
            first += self.size[k]
        for i in range(self.A.rows):
            if high[i] == 0:
                low[i] = high[i] = 1
            low[i] = larger(low[i], 1e-12 * high[i])

    cdef void _scale_columns(self, bint geometric) noexcept nogil:
        cdef Py_ssize_t i, j, k
        cdef double size, least, most
        for j in range(self.A.columns):
            least, most = HUGE, 0
            for k in range(self.A.start[j], self.A.start[j + 1]):
                i = self.A.row[k]
                size = fabs(self.A.value[k]) * self.E[i]
                least = smaller(least, HUGE if self.bound[i] else size)
                most = larger(most, 0 if self.bound[i] else size)
            if most > 0:
                self.D[j] = 1 / sqrt(larger(least, 1e-12 * most) * most) if geometric else sqrt(self.D[j] / most)
