from .graph cimport Graph


cdef struct Tree:  # an elimination tree, whose nodes are the columns of L in postorder
    int* order   # the vertex behind each column
    int* parent  # -1 for a root
    int* count   # entries in each column of L, with the diagonal


cdef bint build_tree(const Graph* graph, Tree* tree) noexcept nogil
