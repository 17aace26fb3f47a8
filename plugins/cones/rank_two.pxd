cdef enum:
    DENSE = 6  # up to this size H is a dense block; beyond, a diagonal and two rank-one terms


cdef inline Py_ssize_t entries_of(Py_ssize_t size, int dense) noexcept nogil:
    return size * (size + 1) // 2 if size <= dense else 3 * size + 2


cdef inline Py_ssize_t entry_count(const int* size, Py_ssize_t cones, int dense) noexcept nogil:
    cdef Py_ssize_t c, count = 0
    for c in range(cones):
        count += entries_of(size[c], dense)
    return count
