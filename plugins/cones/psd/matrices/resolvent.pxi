"""(H + I)⁻¹ for H V = M V M.  In M's frame it weighs each entry by 1/(1 + m[i] m[j]).

Near a solution, the weights are 0 among the large eigenvalues and 1 among the small.  The larger
of these two groups is left out of the products, which then cost 4n²r for the r that remain.
"""

cimport cython
from scipy.linalg.cython_blas cimport dsyr2k

from pfsnm.kernel cimport doubles, ints, new_doubles


cdef double FLAT = 1e-8  # a weight this near to 0 or 1 is taken to be that


@cython.final
cdef class Resolvent:
    """M has these eigenvalues, and this frame."""

    cdef tuple buffers
    cdef int* order
    cdef double* values
    cdef double* frame
    cdef double* a  # three matrices of scratch
    cdef double* b
    cdef double* c
    cdef Py_ssize_t count, size
    cdef readonly double operations  # multiplications in one `apply`

    def __init__(self, orders, values, frame):
        cdef Py_ssize_t k, n, rank = 0, squares = 0, most = orders.max()
        self.order, self.count = ints(orders, 0), len(orders)
        for k in range(self.count):
            n = self.order[k]
            rank, squares, self.size = rank + n, squares + n * n, self.size + n * (n + 1) // 2
        self.values, self.frame = doubles(values, rank), doubles(frame, squares)
        self.buffers = orders, values, frame, new_doubles(3 * most * most)
        self.a = doubles(self.buffers[3], 0)
        self.b, self.c = self.a + most * most, self.a + 2 * most * most
        cdef double* m = self.values
        for k in range(self.count):
            n = self.order[k]
            self.operations += 4.0 * n * n * (n - max(_small(n, m), _large(n, m)))
            m += n

    def apply(self, vector):
        result = new_doubles(self.size)
        cdef double* v = doubles(vector, self.size)
        cdef double* out = doubles(result, 0)
        cdef double* m = self.values
        cdef double* q = self.frame
        cdef Py_ssize_t k, n, small, large
        with nogil:
            for k in range(self.count):
                n = self.order[k]
                small, large = _small(n, m), _large(n, m)
                unpack(n, v, self.a)
                if small > large:
                    self._weigh(n, m, q, small, n, 1)
                else:
                    self._weigh(n, m, q, 0, n - large, 0)
                pack(n, self.a, out)
                m, q, v, out = m + n, q + n * n, v + n * (n + 1) // 2, out + n * (n + 1) // 2
        return result

    cdef void _weigh(
        self, int n, const double* m, double* q, int first, int stop, double flat
    ) noexcept nogil:
        """Overwrite a's upper triangle.  Away from these columns of q, all weights are `flat`."""
        cdef int r = stop - first
        cdef double* kept = q + <Py_ssize_t>first * n
        cdef double one = 1
        cdef Py_ssize_t i, j
        gemm(b"N", b"N", n, r, n, self.a, n, kept, n, 0, self.b, n)
        gemm(b"T", b"N", n, r, n, q, n, self.b, n, 0, self.c, n)
        for j in range(r):
            for i in range(n):
                self.c[j * n + i] *= 1 / (1 + m[i] * m[first + j]) - flat
            for i in range(first, stop):  # these entries come twice below
                self.c[j * n + i] /= 2
        gemm(b"N", b"N", n, r, n, q, n, self.c, n, 0, self.b, n)
        dsyr2k(b"U", b"N", &n, &r, &one, self.b, &n, kept, &n, &flat, self.a, &n)

    def diagonal(self):
        """An estimate that is exact on the matrix's own diagonal: (Q∘Q) weights (Q∘Q)'."""
        result = new_doubles(self.size)
        cdef double* out = doubles(result, 0)
        cdef double* m = self.values
        cdef double* q = self.frame
        cdef Py_ssize_t k, n, i, j
        with nogil:
            for k in range(self.count):
                n = self.order[k]
                for j in range(n):
                    for i in range(n):
                        self.a[j * n + i] = q[j * n + i] * q[j * n + i]
                        self.b[j * n + i] = 1 / (1 + m[i] * m[j])
                multiply(b"N", b"N", n, self.a, self.b, self.c)
                multiply_upper(b"N", b"T", n, n, self.c, self.a, self.b)
                for j in range(n):
                    for i in range(j + 1):
                        out[i] = self.b[j * n + i]
                    out += j + 1
                m, q = m + n, q + n * n
        return result


cdef inline Py_ssize_t _small(Py_ssize_t n, const double* m) noexcept nogil:
    """How many of the first eigenvalues have the weight 1 among themselves."""
    cdef Py_ssize_t k = 0
    while k < n and m[k] * m[k] < FLAT:
        k += 1
    return k


cdef inline Py_ssize_t _large(Py_ssize_t n, const double* m) noexcept nogil:
    """How many of the last have the weight 0."""
    cdef Py_ssize_t k = 0
    while k < n and m[n - 1 - k] * m[n - 1 - k] * FLAT > 1:
        k += 1
    return k
