"""How far a point of the cones is from solving a problem, or from proving that nothing does."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs

from pfsnm.kernel cimport doubles, larger, smaller, zero_doubles
from pfsnm.sparse cimport Csc
from pfsnm.vectors cimport inner, largest

from pfsnm.transform.magnitudes import least_size

cnp.import_array()

cdef double ROUNDING = 1e-9  # times the 1e-4 allowed by default: a few hundred units of rounding


cdef inline double _weight(double v, double unit) noexcept nogil:
    """A huge entry of x or y excuses only its rounding, unless all of b or q is huge too."""
    return 1 + smaller(fabs(v), unit) + ROUNDING * fabs(v)


cdef class Products:
    """M v or M'v, and for each entry the size of what was summed in it."""

    cdef object buffer
    cdef double* value
    cdef double* size  # Σ |M[i, j]| (1 + min(|v[j]|, unit) + ROUNDING |v[j]|)

    def __init__(self, Csc M not None, vector, bint transposed, double unit):
        cdef Py_ssize_t length = M.columns if transposed else M.rows, i, j, k
        cdef double* v = doubles(vector, M.rows if transposed else M.columns)
        self.buffer = zero_doubles(2 * length)
        self.value = doubles(self.buffer, 0)
        self.size = self.value + length
        with nogil:
            for j in range(M.columns if M.start[M.columns] else 0):
                for k in range(M.start[j], M.start[j + 1]):
                    i = M.row[k]
                    if transposed:
                        self.value[j] += M.value[k] * v[i]
                        self.size[j] += fabs(M.value[k]) * _weight(v[i], unit)
                    else:
                        self.value[i] += M.value[k] * v[j]
                        self.size[i] += fabs(M.value[k]) * _weight(v[j], unit)


cdef struct Error:
    double in_norm  # against one plus the largest term of any entry
    double by_entry  # against the terms of the same entry
    double weighted  # the sum of the entries times their multipliers


cdef Error _error(
    Py_ssize_t n, const double* a, const double* b, const double* c, double sign,
    const double* a_size, const double* b_size, const double* multiplier,
) noexcept nogil:
    """The error in a + b + sign c = 0."""
    cdef Error error = Error(0, 0, 0)
    cdef double r, size
    cdef Py_ssize_t i
    for i in range(n):
        r, size = a[i] + b[i] + sign * c[i], a_size[i] + fabs(b_size[i]) + fabs(c[i])
        error.in_norm = larger(error.in_norm, fabs(r))
        error.weighted += r * multiplier[i]
        if fabs(r) > error.by_entry * size:
            error.by_entry = fabs(r) / (size if a_size[i] > 0 else larger(size, 1))
    error.in_norm /= 1 + larger(largest(n, a), larger(largest(n, b), largest(n, c)))
    return error


cdef double _row_error(
    Py_ssize_t m, const double* Ax, const double* s, const double* b
) noexcept nogil:
    """The error in Ax + s = b.  A row's b and s count for that row alone, since it may be idle."""
    cdef double error = 0, size = largest(m, Ax)
    cdef Py_ssize_t i
    for i in range(m):
        error = larger(
            error, fabs(Ax[i] + s[i] - b[i]) / (1 + larger(size, larger(fabs(s[i]), fabs(b[i]))))
        )
    return error


def optimality_errors(Csc P not None, q, Csc A not None, b, x, s, y, double constant):
    """(objective, dual objective, primal, dual, gap, by entry, effect); see `Accuracy`."""
    cdef Py_ssize_t n = A.columns, m = A.rows
    cdef Products Ax = Products(A, x, False, larger(1, least_size(b)))
    cdef Products Aty = Products(A, y, True, larger(1, least_size(q)))
    cdef Products Px = Products(P, x, True, INFINITY)
    cdef double* px = doubles(x, n)
    cdef double* ps = doubles(s, m)
    cdef double* py = doubles(y, m)
    cdef Error primal = _error(m, Ax.value, ps, doubles(b, m), -1, Ax.size, ps, py)
    cdef Error dual = _error(n, Aty.value, Px.value, doubles(q, n), 1, Aty.size, Px.size, px)
    primal.in_norm = _row_error(m, Ax.value, ps, doubles(b, m))
    cdef double half = inner(n, px, Px.value) / 2
    cdef double upper = half + inner(n, doubles(q, n), px)
    cdef double lower = -half - inner(m, doubles(b, m), py)
    cdef double size = 1 + smaller(
        smaller(fabs(upper), fabs(upper + constant)), smaller(fabs(lower), fabs(lower + constant))
    )
    cdef double effect = (fabs(primal.weighted) + fabs(dual.weighted)) / size
    if not effect + fabs(upper - lower) < INFINITY:  # a NaN or an infinity anywhere ends up here
        primal.in_norm = dual.in_norm = effect = INFINITY
    return (
        upper + constant, lower + constant, primal.in_norm, dual.in_norm,
        fabs(upper - lower) / size, larger(primal.by_entry, dual.by_entry), effect,
    )
