"""The pattern of an H that is dense on a small cone, and a diagonal plus rank two on a large."""

cimport numpy as cnp

from pfsnm.kernel cimport ints, new_doubles, new_ints

cnp.import_array()


def pattern(sizes, bint expanded=False):
    """Rows, columns and signs.

    A small cone has its upper triangle, column by column.  A large one has its diagonal, then the
    column and pivot of its positive term, then those of its negative term.  If `expanded`, all
    count as large.
    """
    cdef int* size = ints(sizes, 0)
    cdef Py_ssize_t c, i, j, k = 0, first = 0, term = 0, large = 0, count = 0
    cdef int dense = 0 if expanded else DENSE
    for c in range(len(sizes)):
        term, large = term + size[c], large + (size[c] > dense)
        count += entries_of(size[c], dense)
    rows, columns, signs = new_ints(count), new_ints(count), new_doubles(2 * large)
    signs[0::2], signs[1::2] = 1, -1
    cdef int* row = ints(rows, 0)
    cdef int* column = ints(columns, 0)
    for c in range(len(sizes)):
        for j in range(first, first + size[c]):
            for i in range(first if size[c] <= dense else j, j + 1):
                row[k], column[k], k = i, j, k + 1
        if size[c] > dense:
            for j in range(term, term + 2):
                for i in range(first, first + size[c]):
                    row[k], column[k], k = i, j, k + 1
                row[k], column[k], k = j, j, k + 1
            term += 2
        first += size[c]
    return rows, columns, signs
