"""The Fischer–Burmeister anchor on the orthant, with no cancellation.

Below, a = ρs, shift = 2ρμ and r = √(a² + y² + shift).  Each difference with r that could cancel is
multiplied through by the matching sum.
"""

cimport numpy as cnp
from libc.math cimport fabs, sqrt

from pfsnm.api cimport fused
from pfsnm.kernel cimport doubles, new_doubles, vectorised

cnp.import_array()


cdef inline double _phi(double a, double y, double shift) noexcept nogil:
    """Φ = a + y - r."""
    cdef double total = fabs(a + y) + sqrt(a * a + y * y + shift)
    return (2 * a * y - shift) / total if a + y > 0 else -total


cdef inline double _excess(double r, double v, double rest) noexcept nogil:
    """r - v, where r² = v² + rest."""
    return rest / (r + fabs(v)) if v > 0 else r - v


cdef vectorised _anchor(
    Py_ssize_t n, const double* s, const double* y, double rho, double mu,
    double* u, double* w, double* defect,
) noexcept nogil:
    cdef double a, b, r, phi, shift = 2 * rho * mu, inverse = 1 / rho
    cdef Py_ssize_t i
    for i in range(n):
        a, b = rho * s[i], y[i]
        r, phi = sqrt(a * a + b * b + shift), _phi(a, b, shift)
        u[i] = _excess(r, b, a * a + shift) * inverse
        w[i] = _excess(r, a, b * b + shift)
        defect[i] = phi * phi * inverse


def anchor(s, y, double rho, double mu):
    """u = (r - y)/ρ, w = r - ρs and the defect Φ²/ρ."""
    cdef Py_ssize_t n = len(s)
    u, w, defect = new_doubles(n), new_doubles(n), new_doubles(n)
    cdef double* ps = doubles(s, n)
    cdef double* py = doubles(y, n)
    cdef double* pu = doubles(u, n)
    cdef double* pw = doubles(w, n)
    cdef double* out = doubles(defect, n)
    with nogil:
        _anchor(n, ps, py, rho, mu, pu, pw, out)
    return u, w, defect


cdef vectorised _along(
    Py_ssize_t n, const double* s, const double* y, const double* ds, const double* dy,
    double alpha, double rho, double mu, double* out,
) noexcept nogil:
    """u - s = -Φ/ρ."""
    cdef double shift = 2 * rho * mu, factor = -1 / rho
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = factor * _phi(rho * (s[i] + alpha * ds[i]), y[i] + alpha * dy[i], shift)


distance, distance_and_anchor = fused(_along, NULL, True), fused(_along, _anchor, True)
