"""Vector operations in one pass and one call, where NumPy would need several of each."""

cimport numpy as cnp

from pfsnm.kernel cimport doubles, new_doubles, vectorised

cnp.import_array()


cdef vectorised combine_into(
    Py_ssize_t n, double a, const double* x, double b, const double* y, double* out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = a * x[i] + b * y[i]


cdef vectorised _dot(Py_ssize_t n, const double* x, const double* y, double* out) noexcept nogil:
    cdef double[16] lanes = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t i, k, whole = n - n % 16
    cdef double total = 0
    for i in range(0, whole, 16):
        for k in range(16):
            lanes[k] += x[i + k] * y[i + k]
    for i in range(whole, n):
        total += x[i] * y[i]
    for k in range(16):
        total += lanes[k]
    out[0] = total


cdef double inner(Py_ssize_t n, const double* x, const double* y) noexcept nogil:
    cdef double total
    _dot(n, x, y, &total)
    return total


cdef vectorised _largest(Py_ssize_t n, const cnp.int64_t* x, cnp.int64_t* out) noexcept nogil:
    # Magnitudes order as their bits do, with NaN above all, and integer maxima vectorise.
    cdef cnp.int64_t bits, most = 0
    cdef Py_ssize_t i
    for i in range(n):
        bits = x[i] & <cnp.int64_t>0x7FFFFFFFFFFFFFFF
        most = bits if bits > most else most
    out[0] = most


cdef union Bits:
    cnp.int64_t integer
    double real


cdef double largest(Py_ssize_t n, const double* x) noexcept nogil:
    """The infinity norm, which is NaN if any entry is."""
    cdef Bits most
    _largest(n, <const cnp.int64_t*>x, &most.integer)
    return most.real


def combine(double a, x, double b, y):
    """a x + b y."""
    cdef Py_ssize_t n = len(x)
    result = new_doubles(n)
    cdef double* first = doubles(x, n)
    cdef double* second = doubles(y, n)
    cdef double* out = doubles(result, n)
    with nogil:
        combine_into(n, a, first, b, second, out)
    return result


def dot(x, y):
    """x'y, with the same bits whatever the alignment and the number of threads."""
    cdef Py_ssize_t n = len(x)
    return inner(n, doubles(x, n), doubles(y, n))


def norm_inf(x):
    """The largest magnitude: 0 for no entries, and NaN if any entry is."""
    return largest(len(x), doubles(x, 0))
