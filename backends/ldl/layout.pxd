from libc.stdint cimport int64_t

from .arena cimport Arena

cdef enum:
    WIDEST = 256  # wider supernodes are cut into panels
    PADDING = 16  # vector kernels may read, and then ignore, this far past an array


cdef struct Panel:  # a dense block of L, column by column; its upper triangle is never used
    int first, width, height
    int parent          # the first panel that waits for this one, or -1
    int64_t rows        # where its rows begin in Pattern.row: its own columns, then those below
    int64_t values
    int64_t updates     # where its updates begin; they end where the next panel's begin


cdef struct Update:  # `count` rows of panel `source`, from `offset` on, are the target's columns
    int source, offset, count


cdef struct Pattern:
    int size, thin, panels, tallest, widest
    int64_t stored       # values in L
    int* order           # the matrix's index behind each column
    int* start           # of each thin column, in both `row` and the values; the diagonal is first
    int* row
    int* target          # where each product of two entries of a thin column is subtracted
    int64_t* place       # where each entry of the matrix goes among the values; NULL if it is full
    Panel* panel
    Update* update


cdef class Layout(Arena):
    cdef Pattern pattern
