"""Subtract one panel's outer product from another, which is nearly all of a factorisation's work.

Small and shallow products are formed a tile at a time in registers and go straight to their
places.  Large ones go to the BLAS.  Either may also write above the target's diagonal.
"""

from libc.stdint cimport int64_t
from scipy.linalg.cython_blas cimport dgemm

from pfsnm.kernel cimport PACK, ZEROS, inlined, load, pack, store, times, vectorised

cdef enum:
    STRIP = 4             # columns in a tile
    TILE = 2 * PACK       # rows in a tile
    SHALLOW = 32          # the BLAS is slower up to this depth
    FEW_COLUMNS = 16      # and up to this many columns
    TRIANGLE = 48         # the BLAS computes a diagonal block this small as a square
    ROWS_AT_ONCE = 512    # of a product that waits in cache to be scattered; at least WIDEST


cdef int64_t product_workspace(int tallest, int widest) noexcept nogil:
    return <int64_t>widest * (widest + STRIP + min(tallest, <int>ROWS_AT_ONCE))


cdef void subtract_product(
    const Product* product, const Target* target, double* work
) noexcept nogil:
    cdef int64_t entries = <int64_t>product.rows * product.depth
    if entries <= CACHED or product.depth <= SHALLOW or product.columns <= FEW_COLUMNS:
        _subtract_in_tiles(product, target, work)
    else:
        _subtract_by_blas(product, target, work)


cdef vectorised _subtract_in_tiles(
    const Product* product, const Target* target, double* work
) noexcept nogil:
    cdef int j = 0
    while j + STRIP <= product.columns:
        _subtract_strip(product, target, j, STRIP, work)
        j += STRIP
    if product.columns - j == 3:
        _subtract_strip(product, target, j, 3, work)
    elif product.columns - j == 2:
        _subtract_strip(product, target, j, 2, work)
    elif product.columns - j == 1:
        _subtract_strip(product, target, j, 1, work)


cdef inline inlined _subtract_strip(
    const Product* product, const Target* target, int first, int columns, double* scaled
) noexcept nogil:
    cdef pack upper[STRIP]
    cdef pack lower[STRIP]
    cdef double* out[STRIP]
    cdef pack top, bottom
    cdef const double* source
    cdef Py_ssize_t j, k, i = first, stride = product.stride
    cdef Py_ssize_t rows = product.rows, depth = product.depth
    cdef const int* index = target.index
    for j in range(columns):
        out[j] = target.values + <Py_ssize_t>target.stride * index[first + j]
    for k in range(depth):
        for j in range(columns):
            scaled[columns * k + j] = product.source[first + j + stride * k] * product.pivot[k]
    while i < rows:
        source = product.source + i
        for j in range(columns):
            upper[j] = lower[j] = ZEROS
        for k in range(depth):
            top, bottom = load(source), load(source + PACK)
            source += stride
            for j in range(columns):
                upper[j] += times(top, scaled[columns * k + j])
                lower[j] += times(bottom, scaled[columns * k + j])
        _subtract_packs(upper, out, columns, index + i, rows - i)
        _subtract_packs(lower, out, columns, index + i + PACK, rows - i - PACK)
        i += TILE


cdef inline inlined _subtract_packs(
    const pack* packs, double** out, int columns, const int* index, Py_ssize_t rows
) noexcept nogil:
    cdef double lanes[STRIP * PACK]
    cdef Py_ssize_t i, j, row
    if rows >= PACK and index[PACK - 1] - index[0] == PACK - 1:
        row = index[0]
        for j in range(columns):
            store(out[j] + row, load(out[j] + row) - packs[j])
        return
    for j in range(columns):
        store(lanes + PACK * j, packs[j])
    for i in range(PACK):
        if i < rows:
            row = index[i]
            for j in range(columns):
                out[j][row] -= lanes[PACK * j + i]


cdef void _subtract_by_blas(
    const Product* product, const Target* target, double* scaled
) noexcept nogil:
    cdef double* buffer = scaled + product.columns * product.depth
    cdef const int* index = target.index
    cdef int count, first = 0
    _scale(product, scaled)
    if index[product.rows - 1] - index[0] == product.rows - 1:
        buffer = target.values + index[0] * (<Py_ssize_t>target.stride + 1)
        _trapezoid(product, scaled, 0, product.columns, product.rows, 1, buffer, target.stride)
        return
    while first < product.rows:
        count = min(product.rows - first, <int>ROWS_AT_ONCE)
        if first == 0:
            _trapezoid(product, scaled, 0, product.columns, count, 0, buffer, count)
        else:
            _rectangle(product, scaled, first, count, 0, product.columns, 0, buffer, count)
        _scatter(buffer, first, count, product.columns, target)
        first += count


cdef vectorised _scale(const Product* product, double* scaled) noexcept nogil:
    cdef Py_ssize_t j, k, columns = product.columns
    cdef double pivot
    for k in range(product.depth):
        pivot = product.pivot[k]
        for j in range(columns):
            scaled[j + columns * k] = product.source[j + product.stride * k] * pivot


cdef void _trapezoid(
    const Product* product, const double* scaled, int first, int columns, int end,
    double keep, double* out, Py_ssize_t stride,
) noexcept nogil:
    """out = keep * out - product, in `columns` columns from (first, first) down to row `end`."""
    cdef int half = (columns // 2 + 7) & ~7, middle = first + columns
    if columns <= TRIANGLE:
        _rectangle(product, scaled, first, end - first, first, columns, keep, out, stride)
        return
    if end > middle:
        _rectangle(
            product, scaled, middle, end - middle, first, columns, keep, out + columns, stride
        )
    _trapezoid(product, scaled, first, half, middle, keep, out, stride)
    out += half * (stride + 1)
    _trapezoid(product, scaled, first + half, columns - half, middle, keep, out, stride)


cdef inline void _rectangle(
    const Product* product, const double* scaled, int row, int rows, int column, int columns,
    double keep, double* out, int stride,
) noexcept nogil:
    cdef double minus_one = -1
    dgemm(
        "N", "T", &rows, &columns, <int*>&product.depth, &minus_one,
        <double*>product.source + row, <int*>&product.stride,
        <double*>scaled + column, <int*>&product.columns, &keep, out, &stride,
    )


cdef void _scatter(
    const double* buffer, int first, int rows, int columns, const Target* target
) noexcept nogil:
    cdef const int* index = target.index + first
    cdef double* out
    cdef Py_ssize_t i, j
    for j in range(columns):
        out = target.values + <Py_ssize_t>target.stride * target.index[j]
        for i in range(max(j - first, 0), rows):
            out[index[i]] += buffer[i + rows * j]
