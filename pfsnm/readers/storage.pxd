from libc.stdint cimport int64_t, uint32_t

cdef struct Word:
    const char* text  # not terminated
    Py_ssize_t size

cdef struct Entry:
    int row, column
    double value
    int64_t line

cdef enum:
    OBJECTIVE = -1  # as a row

cdef struct Slot:
    uint32_t code
    int number  # the name's index plus one, or 0 if the slot is free


cdef class Buffer:
    cdef char* data
    cdef Py_ssize_t size, room

    cdef void* extend(self, Py_ssize_t size) except NULL nogil


cdef inline int append(Buffer to, int row, int column, double value, int64_t line) except -1 nogil:
    (<Entry*>to.extend(sizeof(Entry)))[0] = Entry(row, column, value, line)
    return 0


cdef class NameTable:
    cdef readonly int count
    cdef Buffer text, starts
    cdef Slot* slots
    cdef size_t mask

    cdef int find(self, Word word) noexcept nogil
    cdef int add(self, Word word) except -1 nogil
    cdef bint holds(self, int index, Word word) noexcept nogil
    cdef int _grow(self) except -1 nogil
