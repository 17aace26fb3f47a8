from libc.stdint cimport int64_t

cdef enum:
    CACHED = 40_000  # a source of up to this many entries is not worth the copy that a BLAS makes


cdef struct Product:  # the lower trapezoid of L D L[:columns]', where L is `rows` by `depth`
    const double* source
    const double* pivot
    int stride, rows, columns, depth


cdef struct Target:  # entry (i, j) of a product belongs at values[index[i] + stride * index[j]]
    double* values
    const int* index  # rising
    int stride


cdef int64_t product_workspace(int tallest, int widest) noexcept nogil
cdef void subtract_product(
    const Product* product, const Target* target, double* work
) noexcept nogil
