from pfsnm.sparse cimport Csc


cdef struct Span:  # the entries of T from `first` up to `stop`, which lie in one column
    int first
    int stop


cdef class Spans:
    cdef Csc T
    cdef int start, stop  # the range of rows
    cdef bint full  # whole rows, and not only from the diagonal on
    cdef int count
    cdef Span* span
    cdef int* first_span  # row start + r has the spans from first_span[r] up to first_span[r + 1]
    # Summand k adds summand_value[k] weights[summand_weight[k]] to span summand_span[k]'s factor.
    cdef int summands
    cdef int* summand_span
    cdef int* summand_weight
    cdef double* summand_value
    cdef tuple buffers

    cdef inline void _add_summand(
        self, int i, int j, int weight, double value, int* latest, int* cursor
    ) noexcept nogil
