"""Vector operations in one pass and one call.  On a short vector, NumPy takes ten times as long."""

cimport numpy as cnp
from libc.math cimport INFINITY
from libc.string cimport memcpy

from pfsnm.kernel cimport PACK, ZEROS, doubles, load, new_doubles, pack, store, vectorised
from pfsnm.support.buffers cimport recycled

import numpy as np

cnp.import_array()


cdef vectorised combine_into(
    Py_ssize_t n, double a, const double* x, double b, const double* y, double* out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = a * x[i] + b * y[i]


cdef vectorised _dot(Py_ssize_t n, const double* x, const double* y, double* out) noexcept nogil:
    cdef pack a = ZEROS, b = ZEROS, c = ZEROS, d = ZEROS
    cdef double[PACK] lanes
    cdef Py_ssize_t k, i = 0
    cdef double total = 0
    while i + 4 * PACK <= n:
        a += load(x + i) * load(y + i)
        b += load(x + i + PACK) * load(y + i + PACK)
        c += load(x + i + 2 * PACK) * load(y + i + 2 * PACK)
        d += load(x + i + 3 * PACK) * load(y + i + 3 * PACK)
        i += 4 * PACK
    while i + PACK <= n:
        a += load(x + i) * load(y + i)
        i += PACK
    while i < n:
        total += x[i] * y[i]
        i += 1
    store(lanes, (a + b) + (c + d))
    for k in range(PACK):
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


cdef object _plain(values):
    if type(values) is cnp.ndarray and cnp.PyArray_ISCARRAY_RO(values):
        if cnp.PyArray_TYPE(values) == cnp.NPY_FLOAT64:
            return values
    return np.ascontiguousarray(values, dtype=np.float64)


cdef int put(double* vector, Py_ssize_t length, slice rows, values) except -1:
    """vector[rows] = values, whatever array a plugin returned."""
    cdef Py_ssize_t first = rows.start, size = rows.stop - first
    values = _plain(values)
    if len(values) != size or not 0 <= first <= length - size:
        raise ValueError(f"a plugin returned {len(values)} entries for a block of {size}")
    memcpy(vector + first, doubles(values, size), size * sizeof(double))
    return 0


def combine(double a, x, double b, y):
    """a x + b y."""
    cdef Py_ssize_t n = len(x)
    result = recycled(n)
    cdef double* first = doubles(x, n)
    cdef double* second = doubles(y, n)
    cdef double* out = doubles(result, n)
    combine_into(n, a, first, b, second, out)
    return result


def accumulate(x, double b, y):
    """x += b y."""
    cdef Py_ssize_t n = len(x)
    combine_into(n, 1, doubles(x, n), b, doubles(y, n), doubles(x, n))


def product(double a, x, y, bint divide=False):
    """a x y, entry by entry, or a x / y."""
    cdef Py_ssize_t i, n = max(len(x), len(y))
    x, y, result = _plain(x), _plain(y), new_doubles(n)
    cdef double* first = doubles(x, n)
    cdef double* second = doubles(y, n)
    cdef double* out = doubles(result, n)
    for i in range(n):
        out[i] = a * first[i] / second[i] if divide else a * first[i] * second[i]
    return result


def filled(Py_ssize_t n, double value):
    result = new_doubles(n)
    cdef double* out = doubles(result, n)
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = value
    return result


def at_least(x, double floor):
    """Each entry, or `floor` if that is more.  A NaN stays."""
    cdef Py_ssize_t i, n = len(x)
    x, result = _plain(x), new_doubles(n)
    cdef double* value = doubles(x, n)
    cdef double* out = doubles(result, n)
    for i in range(n):
        out[i] = floor if value[i] < floor else value[i]
    return result


def count_positive(x):
    cdef double* value = doubles(x, 0)
    cdef Py_ssize_t i, count = 0
    for i in range(len(x)):
        count += value[i] > 0
    return count


def least(x):
    """The smallest entry: infinity for none, and NaN if any entry is."""
    x = _plain(x)
    cdef double* value = doubles(x, 0)
    cdef double found = INFINITY
    cdef Py_ssize_t i
    for i in range(len(x)):
        if value[i] < found or value[i] != value[i]:
            found = value[i]
    return found


def dot(x, y):
    """x'y, with the same bits whatever the alignment and the number of threads."""
    cdef Py_ssize_t n = len(x)
    return inner(n, doubles(x, n), doubles(y, n))


def norm_inf(x):
    """The largest magnitude: 0 for no entries, and NaN if any entry is."""
    return largest(len(x), doubles(x, 0))
