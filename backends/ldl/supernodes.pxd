from .tree cimport Tree


cdef struct Grouping:  # the columns in their final order: thin ones, then group after group
    int thin, groups
    int* order   # the matrix's index behind each column
    int* first   # each group's first column, and the size at the end; thin column j is group j
    int* below   # each group's rows under its own columns
    int* parent  # each group's parent group, or -1


cdef bint group_columns(int size, const Tree* tree, int thin_count, Grouping* out) noexcept nogil
