from .layout cimport Pattern

cdef enum:  # the sweeps of a solve
    FORWARD = 1  # with L
    BACKWARD = 2  # with D L'


cdef void solve_one(
    const Pattern* p, const double* values, double* rhs, double* work, int sweeps
) noexcept nogil
cdef void solve_two(
    const Pattern* p, const double* values, double* rhs, double* work, int sweeps
) noexcept nogil
