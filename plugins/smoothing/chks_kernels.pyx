"""The CHKS anchor on eigenvalues, with no cancellation."""

cimport numpy as cnp
from libc.math cimport fabs, sqrt

from pfsnm.api cimport fused
from pfsnm.kernel cimport doubles, new_doubles, vectorised

cnp.import_array()


cdef inline void _split_one(double v, double rho, double mu, double* u, double* w) noexcept nogil:
    cdef double big = (fabs(v) + sqrt(v * v + 4 * rho * mu)) / 2, small = rho * mu / big
    u[0], w[0] = (big if v >= 0 else small) * (1 / rho), small if v >= 0 else big


cdef vectorised _split(
    Py_ssize_t n, const double* v, double rho, double mu, double* u, double* w
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        _split_one(v[i], rho, mu, u + i, w + i)


def split(values, double rho, double mu):
    """The eigenvalues of u and w from those of ρs - y: ρu - w has them too, and u w = μ."""
    cdef Py_ssize_t n = len(values)
    u, w = new_doubles(n), new_doubles(n)
    cdef double* source = doubles(values, n)
    cdef double* of_u = doubles(u, n)
    cdef double* of_w = doubles(w, n)
    with nogil:
        _split(n, source, rho, mu, of_u, of_w)
    return u, w


cdef vectorised _anchors(
    Py_ssize_t n, const double* s, const double* y, double rho, double mu,
    double* u, double* w, double* defect,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        _split_one(rho * s[i] - y[i], rho, mu, u + i, w + i)


cdef inline double _gap(double rho_s, double y, double shift) noexcept nogil:
    """2ρ(u - s).  Its rounding, ε|ρs - y|, is far below the √(ρμ) that it is compared with."""
    return sqrt((rho_s - y) * (rho_s - y) + shift) - rho_s - y


cdef vectorised _along(
    Py_ssize_t n, const double* s, const double* y, const double* ds, const double* dy,
    double alpha, double rho, double mu, double* out,
) noexcept nogil:
    cdef double shift = 4 * rho * mu, factor = 1 / (2 * rho)
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = factor * _gap(rho * (s[i] + alpha * ds[i]), y[i] + alpha * dy[i], shift)


distance, distance_and_anchor = fused(_along, NULL, False), fused(_along, _anchors, False)
