from .graph cimport Graph


cdef int dense_degree(int size) noexcept nogil
cdef bint order_by_degree(const Graph* graph, int interior, int* order) noexcept nogil
