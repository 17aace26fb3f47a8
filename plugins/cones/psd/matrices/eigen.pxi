"""The symmetric eigenproblem: LAPACK, or Jacobi's method where the call would cost more."""

from libc.math cimport copysign, fabs, sqrt
from scipy.linalg.cython_lapack cimport dsyevd

from pfsnm.kernel cimport doubles, ints, new_doubles, new_ints


cdef enum:
    TINY = 4


cdef class EigenSolver:
    """Holds the workspace for matrices up to the given order."""

    cdef object buffers
    cdef double* work
    cdef int* integers
    cdef int work_size, integer_size

    def __init__(self, int order):
        self.work_size, self.integer_size = 1 + 70 * order + 2 * order * order, 3 + 5 * order
        self.buffers = new_doubles(self.work_size), new_ints(self.integer_size)
        self.work, self.integers = doubles(self.buffers[0], 0), ints(self.buffers[1], 0)

    cdef int solve(self, int n, double* a, double* values, bint vectors) noexcept nogil:
        """Overwrite the full symmetric `a` with its eigenvectors.  Returns 0 on success."""
        cdef int info = 0
        cdef char job = b"V" if vectors else b"N", triangle = b"L"
        if n <= TINY:
            _jacobi(n, a, values)
        else:
            dsyevd(
                &job, &triangle, &n, a, &n, values,
                self.work, &self.work_size, self.integers, &self.integer_size, &info,
            )
        return info


cdef void _jacobi(int n, double* q, double* values) noexcept nogil:
    cdef double[TINY * TINY] a
    cdef int i, j, _sweep
    cdef bint rotated
    for i in range(n * n):
        a[i], q[i] = q[i], i % (n + 1) == 0
    for _sweep in range(30):
        rotated = False
        for j in range(n):
            for i in range(j):
                if fabs(a[j * n + i]) > 1e-17 * (fabs(a[i * n + i]) + fabs(a[j * n + j])):
                    _rotate(n, a, q, i, j)
                    rotated = True
        if not rotated:
            break
    for i in range(n):
        values[i] = a[i * n + i]


cdef inline void _rotate(int n, double* a, double* q, int i, int j) noexcept nogil:
    """Make a[i, j] zero."""
    cdef double off = a[j * n + i], half = (a[j * n + j] - a[i * n + i]) / 2
    cdef double t = off / (half + copysign(sqrt(half * half + off * off), half))
    cdef double c = 1 / sqrt(1 + t * t), s = t * c
    cdef double first = a[i * n + i] - t * off, second = a[j * n + j] + t * off, x, y
    cdef int k
    for k in range(n):
        x, y = a[i * n + k], a[j * n + k]
        a[i * n + k] = a[k * n + i] = c * x - s * y
        a[j * n + k] = a[k * n + j] = s * x + c * y
        x, y = q[i * n + k], q[j * n + k]
        q[i * n + k], q[j * n + k] = c * x - s * y, s * x + c * y
    a[i * n + i], a[j * n + j] = first, second
    a[i * n + j] = a[j * n + i] = 0
