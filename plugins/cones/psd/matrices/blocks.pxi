"""Kernels for many PSD blocks at once.

A vector holds each block's svec.  A frame holds each block's eigenvectors, and "matrices" are full
symmetric blocks; both take n² entries for a block of order n.
"""

from libc.math cimport NAN
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dpotrf

from pfsnm.kernel cimport doubles, ints, new_doubles


cdef class Blocks:
    cdef readonly object orders
    cdef object work
    cdef EigenSolver eigen
    cdef int* order
    cdef double* a  # three matrices of scratch
    cdef double* b
    cdef double* c
    cdef Py_ssize_t count, rank, size, squares

    def __init__(self, orders):
        self.order, self.count = ints(orders, 0), len(orders)
        cdef Py_ssize_t k, n, most = 0
        for k in range(self.count):
            n = self.order[k]
            self.rank += n
            self.size += n * (n + 1) // 2
            self.squares += n * n
            most = max(most, n)
        self.orders, self.work, self.eigen = orders, new_doubles(3 * most * most), EigenSolver(most)
        self.a = doubles(self.work, 0)
        self.b, self.c = self.a + most * most, self.a + 2 * most * most

    def identity(self):
        result = new_doubles(self.size)
        cdef double* out = doubles(result, 0)
        cdef Py_ssize_t k, j
        memset(out, 0, self.size * sizeof(double))
        for k in range(self.count):
            for j in range(self.order[k]):
                out[j] = 1
                out += j + 1
        return result

    def product(self, first, second, third=None):
        """The symmetric part of A B, or of A B C."""
        result = new_doubles(self.size)
        cdef double* x = doubles(first, self.size)
        cdef double* y = doubles(second, self.size)
        cdef double* z = NULL if third is None else doubles(third, self.size)
        cdef double* out = doubles(result, 0)
        cdef Py_ssize_t k, n, i, j, at = 0
        with nogil:
            for k in range(self.count):
                n = self.order[k]
                unpack(n, x + at, self.a)
                unpack(n, y + at, self.b)
                if z:
                    multiply(b"N", b"N", n, self.a, self.b, self.c)
                    memcpy(self.a, self.c, n * n * sizeof(double))
                    unpack(n, z + at, self.b)
                multiply(b"N", b"N", n, self.a, self.b, self.c)
                for j in range(n):
                    for i in range(j):
                        self.c[j * n + i] = (self.c[j * n + i] + self.c[i * n + j]) / 2
                pack(n, self.c, out + at)
                at += n * (n + 1) // 2
        return result

    def decompose(self, vector, bint vectors):
        """Eigenvalues and frame.  A block on which LAPACK fails gets NaN."""
        values, frame = new_doubles(self.rank), new_doubles(self.squares)
        cdef double* v = doubles(vector, self.size)
        cdef double* value = doubles(values, 0)
        cdef double* q = doubles(frame, 0)
        cdef Py_ssize_t k, n, i
        with nogil:
            for k in range(self.count):
                n = self.order[k]
                unpack(n, v, q)
                if self.eigen.solve(n, q, value, vectors):
                    for i in range(n):
                        value[i] = NAN
                v, value, q = v + n * (n + 1) // 2, value + n, q + n * n
        return values, frame

    def compose(self, values, frame, bint packed):
        """Q diag(values) Q', as svecs if `packed` and otherwise as matrices."""
        result = new_doubles(self.size if packed else self.squares)
        cdef double* value = doubles(values, self.rank)
        cdef double* q = doubles(frame, self.squares)
        cdef double* out = doubles(result, 0)
        cdef Py_ssize_t k, n, i, j
        with nogil:
            for k in range(self.count):
                n = self.order[k]
                for j in range(n):
                    for i in range(n):
                        self.a[j * n + i] = value[j] * q[j * n + i]
                multiply_upper(b"N", b"T", n, n, self.a, q, self.b if packed else out)
                if packed:
                    pack(n, self.b, out)
                else:
                    mirror(n, out)
                value, q, out = value + n, q + n * n, out + (n * (n + 1) // 2 if packed else n * n)
        return result

    def unpacked(self, vector):
        result = new_doubles(self.squares)
        cdef double* v = doubles(vector, self.size)
        cdef double* out = doubles(result, 0)
        cdef Py_ssize_t k, n
        for k in range(self.count):
            n = self.order[k]
            unpack(n, v, out)
            v, out = v + n * (n + 1) // 2, out + n * n
        return result

    def sandwich(self, matrices, vector):
        """M V M.  A block where V is zero costs nothing."""
        result = new_doubles(self.size)
        cdef double* m = doubles(matrices, self.squares)
        cdef double* v = doubles(vector, self.size)
        cdef double* out = doubles(result, 0)
        cdef Py_ssize_t k, n, size
        with nogil:
            for k in range(self.count):
                n = self.order[k]
                size = n * (n + 1) // 2
                if _is_zero(size, v):
                    memset(out, 0, size * sizeof(double))
                else:
                    unpack(n, v, self.a)
                    multiply(b"N", b"N", n, self.a, m, self.b)
                    multiply_upper(b"N", b"N", n, n, m, self.b, self.a)
                    pack(n, self.a, out)
                m, v, out = m + n * n, v + size, out + size
        return result

    def in_frame(self, values, frame, vector, bint divide):
        """Multiply V's entries in the frame by values[i] values[j], or divide them by the mean.

        The first is M V M again, at twice the cost, but with no error from M's largest eigenvalues
        in the space of its smallest.  The second solves (WZ + ZW)/2 = V.
        """
        result = new_doubles(self.size)
        cdef double* w = doubles(values, self.rank)
        cdef double* q = doubles(frame, self.squares)
        cdef double* v = doubles(vector, self.size)
        cdef double* out = doubles(result, 0)
        cdef Py_ssize_t k, n, at = 0
        with nogil:
            for k in range(self.count):
                n = self.order[k]
                self.weigh(n, w, q, v + at, divide)
                pack(n, self.a, out + at)
                w, q, at = w + n, q + n * n, at + n * (n + 1) // 2
        return result

    cdef void weigh(
        self, Py_ssize_t n, const double* w, const double* q, const double* v, bint divide
    ) noexcept nogil:
        """`in_frame` on one block, into the upper triangle of a."""
        cdef Py_ssize_t i, j
        unpack(n, v, self.a)
        multiply(b"N", b"N", n, self.a, q, self.b)
        multiply_upper(b"T", b"N", n, n, q, self.b, self.a)
        for j in range(n):
            for i in range(j + 1):
                self.a[j * n + i] *= 2 / (w[i] + w[j]) if divide else w[i] * w[j]
        mirror(n, self.a)
        multiply(b"N", b"N", n, q, self.a, self.b)
        multiply_upper(b"N", b"T", n, n, self.b, q, self.a)

    def is_interior(self, vector):
        """Whether each block has a Cholesky factor, which costs a thirtieth of its spectrum."""
        cdef double* v = doubles(vector, self.size)
        cdef int n, info = 0
        cdef char triangle = b"L"
        cdef Py_ssize_t k
        with nogil:
            for k in range(self.count):
                n = self.order[k]
                unpack(n, v, self.a)
                dpotrf(&triangle, &n, self.a, &n, &info)
                if info:
                    break
                v += <Py_ssize_t>n * (n + 1) // 2
        return info == 0


cdef inline bint _is_zero(Py_ssize_t n, const double* v) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        if v[i] != 0:
            return False
    return True
