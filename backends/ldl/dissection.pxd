from .graph cimport Graph


cdef bint order_by_dissection(const Graph* graph, int* order) noexcept nogil
