"""What the smoothing functions' distance kernels share."""

from pfsnm.kernel cimport doubles, larger
from pfsnm.vectors cimport inner, largest

cdef enum:
    CHUNK = 512  # entries at a time, which stay in the fastest cache

# Writes a multiple of u - s at (s, y) + α(Δs, Δy), given n, s, y, Δs, Δy, α, ρ and μ.
ctypedef void (*Gaps)(
    Py_ssize_t, const double*, const double*, const double*, const double*, double, double, double,
    double*,
) noexcept nogil


cdef inline tuple squares_along(
    Gaps gaps, s, y, ds, dy, double alpha, double rho, double mu, double factor
):
    """The sum and the largest of the squares of `factor` times the gaps."""
    cdef Py_ssize_t n = len(s), at = 0, size
    cdef double* ps = doubles(s, n)
    cdef double* py = doubles(y, n)
    cdef double* pds = doubles(ds, n)
    cdef double* pdy = doubles(dy, n)
    cdef double[CHUNK] gap
    cdef double total = 0, worst = 0
    with nogil:
        while at < n:
            size = min(<Py_ssize_t>CHUNK, n - at)
            gaps(size, ps + at, py + at, pds + at, pdy + at, alpha, rho, mu, gap)
            total, worst = total + inner(size, gap, gap), larger(largest(size, gap), worst)
            at += size
    return total * factor * factor, (worst * factor) ** 2
