from libc.stdint cimport int64_t

from pfsnm.readers.storage cimport Word

cdef enum:  # the role of a character
    LETTER, SEPARATOR, LINE_END, REMARK, COMMENT

cdef enum:
    MAX_WORDS = 8  # kept from one line; no record has more


cdef class Scanner:
    cdef readonly object source
    cdef readonly int64_t line
    cdef readonly Py_ssize_t count  # of words on the line; 0 at the end of the file
    cdef Word word[MAX_WORDS]
    cdef bytes data
    cdef const char* start  # of the line
    cdef const char* following  # the next line
    cdef const char* end
    cdef unsigned char role[256]

    cdef bint next_line(self) noexcept nogil
    cdef bint next_word(self, const char** cursor, Word* word) noexcept nogil
    cdef int number(self, Word word, double* value) except -1 nogil
    cdef int finite(self, Word word, double* value) except -1 nogil
    cdef int whole(self, Word word, int64_t* value) except -1 nogil
    cdef int fail(self, const char* cause, Word word) except -1 nogil


cdef bint parse_number(Word word, double* value) noexcept nogil
cdef bint spells(Word word, const char* keyword) noexcept nogil
cdef str as_text(Word word)
