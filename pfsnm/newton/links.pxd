cdef class Links:
    cdef readonly object indptr, indices
    cdef object weight_indices
    cdef int size
    cdef int* start  # column j has the entries from start[j] up to start[j + 1]
    cdef int* row  # of each entry
    cdef int* weight  # where each entry's value is, in the vector `weights`

    cdef inline void _append(self, int* cursor, int row, int weight) noexcept nogil
