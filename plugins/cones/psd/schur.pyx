"""The products ⟨A_i, M A_j M⟩ of each PSD block, by the formula that suits A_i.

After Fujisawa, Kojima and Nakata (1997).  The constraints of a block are taken densest first, and
each meets only those after it.  With R the rows in which A_i has entries and B = M A_i[:, R]:

    dense     form G = B M[R, :] by BLAS, and read it at the entries of each A_j
    by rows   compute just those entries of G, each a dot product of length |R|
    sparse    sum over pairs of entries of A_i and A_j
"""

cimport numpy as cnp
from libc.math cimport M_SQRT1_2, sqrt
from libc.string cimport memcpy, memset

from pfsnm.kernel cimport doubles, ints, new_doubles, new_ints, vectorised, zero_ints
from pfsnm.sparse cimport Csc

from .dense cimport multiply_upper

import numpy as np

cnp.import_array()


cdef struct Entry:  # value (E[row, column] + E[column, row]), with row ≤ column
    int row
    int column
    double value


cdef class Schur:
    cdef object buffers
    cdef int* order
    cdef int* first  # each block's first constraint
    cdef int* place  # of a constraint, in sorted order, among those of its block
    cdef int* start  # of its entries
    cdef Entry* entry
    cdef int* slot  # of a row in R, plus one
    cdef int* used  # R
    cdef double* B
    cdef double* rows  # M[:, R]
    cdef double* G
    cdef Py_ssize_t count, squares, total

    def __init__(self, orders, Csc matrix not None, first):
        self.count, self.order = len(orders), ints(orders, 0)
        self.first = ints(first, self.count + 1)
        cdef Py_ssize_t most = orders.max(), columns = matrix.columns
        block = np.repeat(np.arange(self.count), np.diff(first))
        ranking = np.lexsort((-np.diff(matrix.indptr), block)).astype(np.int32)
        self.buffers = [
            new_ints(columns), zero_ints(columns + 1), new_doubles(2 * matrix.start[columns]),
            zero_ints(2 * most), new_doubles(3 * most * most), orders, first,
        ]
        self.place, self.start = ints(self.buffers[0], 0), ints(self.buffers[1], 0)
        self.entry = <Entry*>doubles(self.buffers[2], 0)
        self.slot, self.B = ints(self.buffers[3], 0), doubles(self.buffers[4], 0)
        self.used, self.rows, self.G = self.slot + most, self.B + most**2, self.B + 2 * most**2
        self._read(matrix, ints(ranking, 0))

    cdef void _read(self, Csc matrix, const int* ranking) noexcept nogil:
        cdef Py_ssize_t c, i, k, index, row, column, offset = 0, count = 0, n
        for c in range(self.count):
            for i in range(self.first[c], self.first[c + 1]):
                self.place[i] = ranking[i] - self.first[c]
                for k in range(matrix.start[ranking[i]], matrix.start[ranking[i] + 1]):
                    index = matrix.row[k] - offset
                    column = <Py_ssize_t>((sqrt(8.0 * index + 1) - 1) / 2)
                    row = index - column * (column + 1) // 2
                    self.entry[count] = Entry(
                        row, column, matrix.value[k] * (0.5 if row == column else M_SQRT1_2)
                    )
                    count += 1
                self.start[i + 1] = count
            n = self.order[c]
            offset += n * (n + 1) // 2
            self.squares += n * n
            self.total += <Py_ssize_t>(self.first[c + 1] - self.first[c]) ** 2

    def products(self, direct, inverse, use_inverse):
        """M is a block of `inverse` where `use_inverse` says so, and otherwise of `direct`."""
        result = new_doubles(self.total)
        cdef double* out = doubles(result, 0)
        cdef double* of_direct = doubles(direct, self.squares)
        cdef double* of_inverse = doubles(inverse, self.squares)
        cdef int* side = ints(use_inverse, self.count)
        cdef Py_ssize_t c, i, n, k, at = 0
        with nogil:
            for c in range(self.count):
                n, k = self.order[c], self.first[c + 1] - self.first[c]
                for i in range(self.first[c], self.first[c + 1]):
                    self._row(
                        n, (of_inverse if side[c] else of_direct) + at, i, self.first[c + 1], k, out
                    )
                at, out = at + n * n, out + k * k
        return result

    cdef void _row(
        self, Py_ssize_t n, const double* M, Py_ssize_t i, Py_ssize_t stop, Py_ssize_t k,
        double* out,
    ) noexcept nogil:
        cdef Py_ssize_t j, low, high, r = self._find_rows(i)
        cdef double own = self.start[i + 1] - self.start[i], rest = self.start[stop] - self.start[i]
        cdef double sparse = 2 * own * rest, by_rows = 0.6 * own * n + (1 + r) * rest + 2 * r * n
        cdef double dense = 0.6 * own * n + (0.12 * r + 0.3) * n * n + rest + 100
        cdef double value
        if sparse > min(by_rows, dense):
            self._half_product(n, M, i, r)
            if dense < by_rows:
                multiply_upper(b"N", b"T", n, r, self.B, self.rows, self.G)
        for j in range(i, stop):
            if sparse <= min(by_rows, dense):
                value = self._sparse(n, M, i, j)
            elif j == i:
                value = self._own(n, r)
            elif dense < by_rows:
                value = self._read_off(n, j)
            else:
                value = self._by_rows(n, r, j)
            low, high = min(self.place[i], self.place[j]), max(self.place[i], self.place[j])
            out[low * k + high] = 2 * value
        for j in range(r):
            self.slot[self.used[j]] = 0

    cdef inline Py_ssize_t _find_rows(self, Py_ssize_t i) noexcept nogil:
        cdef int e, row, side, r = 0
        for e in range(self.start[i], self.start[i + 1]):
            for side in range(2):
                row = self.entry[e].column if side else self.entry[e].row
                if not self.slot[row]:
                    self.used[r], self.slot[row], r = row, r + 1, r + 1
        return r

    cdef void _half_product(
        self, Py_ssize_t n, const double* M, Py_ssize_t i, Py_ssize_t r
    ) noexcept nogil:
        cdef Py_ssize_t j
        memset(self.B, 0, n * r * sizeof(double))
        for j in range(r):
            memcpy(self.rows + j * n, M + self.used[j] * n, n * sizeof(double))
        _add_columns(
            n, M, self.entry + self.start[i], self.entry + self.start[i + 1], self.slot, self.B
        )

    cdef inline double _own(self, Py_ssize_t n, Py_ssize_t r) noexcept nogil:
        """tr(B B)/2.  Read off G, it would cancel to noise where A_i lies in M's null space."""
        cdef double total = 0
        cdef Py_ssize_t k, l
        for k in range(r):
            for l in range(r):
                total += self.B[k * n + self.used[l]] * self.B[l * n + self.used[k]]
        return total / 2

    cdef inline double _read_off(self, Py_ssize_t n, Py_ssize_t j) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t e
        for e in range(self.start[j], self.start[j + 1]):
            total += self.entry[e].value * self.G[self.entry[e].column * n + self.entry[e].row]
        return total

    cdef inline double _by_rows(self, Py_ssize_t n, Py_ssize_t r, Py_ssize_t j) noexcept nogil:
        cdef double total = 0, g
        cdef Py_ssize_t e, l
        for e in range(self.start[j], self.start[j + 1]):
            g = 0
            for l in range(r):
                g += self.B[l * n + self.entry[e].row] * self.rows[l * n + self.entry[e].column]
            total += self.entry[e].value * g
        return total

    cdef inline double _sparse(
        self, Py_ssize_t n, const double* M, Py_ssize_t i, Py_ssize_t j
    ) noexcept nogil:
        cdef double total = 0
        cdef const double* one
        cdef const double* other
        cdef Py_ssize_t e, f
        cdef Entry b
        for e in range(self.start[i], self.start[i + 1]):
            one, other = M + self.entry[e].row * n, M + self.entry[e].column * n
            for f in range(self.start[j], self.start[j + 1]):
                b = self.entry[f]
                total += self.entry[e].value * b.value * (
                    one[b.row] * other[b.column] + one[b.column] * other[b.row]
                )
        return total


cdef vectorised _add_columns(
    Py_ssize_t n, const double* M, const Entry* entry, const Entry* stop, const int* slot, double* B
) noexcept nogil:
    cdef Py_ssize_t l
    cdef Entry a
    while entry < stop:
        a = entry[0]
        for l in range(n):
            B[(slot[a.column] - 1) * n + l] += a.value * M[a.row * n + l]
        for l in range(n):
            B[(slot[a.row] - 1) * n + l] += a.value * M[a.column * n + l]
        entry += 1
