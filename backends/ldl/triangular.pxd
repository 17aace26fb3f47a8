from .layout cimport Pattern


cdef void solve_one(
    const Pattern* p, const double* values, double* rhs, double* work
) noexcept nogil
cdef void solve_two(
    const Pattern* p, const double* values, double* rhs, double* work
) noexcept nogil
