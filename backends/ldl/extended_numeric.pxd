from .layout cimport Pattern


cdef struct Numbers:
    double* high        # of the unit triangle L, with 1 / D on its diagonal
    double* low
    double* pivot_high  # D; until a column is eliminated, the size of its original diagonal
    double* pivot_low
    double* sign        # of a pivot that has to be replaced
    int replaced


cdef Py_ssize_t workspace(const Pattern* p) noexcept nogil
cdef void eliminate(const Pattern* p, Numbers* f, int* places, double* work) noexcept nogil
