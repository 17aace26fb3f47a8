from libc.stdint cimport int64_t

from pfsnm.readers.scanner cimport Scanner
from pfsnm.readers.storage cimport Word

cdef enum Relation:
    NO_RELATION, AT_MOST, AT_LEAST, EQUAL


cdef class LpTokens(Scanner):
    cdef const char* p  # the next token, which stands on `line`
    cdef const char* taken  # the end of the token before it
    cdef int64_t taken_line

    cdef void take(self, Py_ssize_t size) noexcept nogil
    cdef bint take_symbol(self, char symbol) noexcept nogil
    cdef bint take_signs(self, double* sign) noexcept nogil
    cdef Relation take_relation(self) noexcept nogil
    cdef int take_number(self, double* value) except -1 nogil
    cdef Word name(self) noexcept nogil
    cdef Word label(self) noexcept nogil
    cdef const char* after(self, Word word) noexcept nogil
    cdef int expected(self, const char* what) except -1 nogil


cdef inline bint begins_number(const char* p) noexcept nogil:
    return c"0" <= p[p[0] == c"."] <= c"9"
