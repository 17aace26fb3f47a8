from libc.stdint cimport int64_t


cdef class Arena:
    cdef list arrays
    cdef char* spare
    cdef size_t room

    cdef void* reserve(self, int64_t count, size_t item) except NULL
    cdef char* _allocate(self, size_t size) except NULL
