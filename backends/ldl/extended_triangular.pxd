from .extended_numeric cimport Numbers
from .layout cimport Pattern


cdef void solve(const Pattern* p, const Numbers* f, double* rhs, double* work) noexcept nogil
