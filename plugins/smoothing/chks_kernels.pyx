"""The CHKS anchor on eigenvalues, with no cancellation."""

cimport numpy as cnp
from libc.math cimport fabs, sqrt

from pfsnm.kernel cimport doubles, new_doubles, vectorised

from .distance cimport squares_along

cnp.import_array()


cdef vectorised _split(
    Py_ssize_t n, const double* v, double rho, double mu, double* u, double* w
) noexcept nogil:
    cdef double big, small, inverse = 1 / rho
    cdef Py_ssize_t i
    for i in range(n):
        big = (fabs(v[i]) + sqrt(v[i] * v[i] + 4 * rho * mu)) / 2
        small = rho * mu / big
        u[i] = (big if v[i] >= 0 else small) * inverse
        w[i] = small if v[i] >= 0 else big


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


cdef inline double _gap(double rho_s, double y, double shift) noexcept nogil:
    """2ρ(u - s).  Its rounding, ε|ρs - y|, is far below the √(ρμ) that it is compared with."""
    return sqrt((rho_s - y) * (rho_s - y) + shift) - rho_s - y


cdef vectorised _along(
    Py_ssize_t n, const double* s, const double* y, const double* ds, const double* dy,
    double alpha, double rho, double mu, double* out,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = _gap(rho * (s[i] + alpha * ds[i]), y[i] + alpha * dy[i], 4 * rho * mu)


def distance(s, y, ds, dy, double alpha, double rho, double mu):
    """The sum and the largest of (u - s)² on the orthant, at (s, y) + α(Δs, Δy)."""
    return squares_along(_along, s, y, ds, dy, alpha, rho, mu, 1 / (2 * rho))
