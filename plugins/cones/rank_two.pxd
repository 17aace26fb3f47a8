cdef enum:
    DENSE = 6  # up to this size H is a dense block; beyond, a diagonal and two rank-one terms


cdef inline Py_ssize_t entries_of(Py_ssize_t size) noexcept nogil:
    return size * (size + 1) // 2 if size <= DENSE else 3 * size + 2
