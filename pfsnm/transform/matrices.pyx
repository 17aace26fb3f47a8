"""Reordered, rescaled and thinned copies of a matrix."""

cimport numpy as cnp
from libc.string cimport memcpy

from pfsnm.kernel cimport doubles, ints, new_doubles, new_ints
from pfsnm.sparse cimport Csc, allocate

cnp.import_array()


def ranges(spans):
    """The indices of each (start, stop) in turn."""
    result = new_ints(sum([stop - start for start, stop in spans]))
    cdef int* out = ints(result, 0)
    cdef int i, first, last
    for first, last in spans:
        for i in range(first, last):
            out[i - first] = i
        out += last - first
    return result


def select_rows(Csc A not None, rows):
    """These rows of A, none twice, in this order."""
    cdef Csc source = A.transposed()
    cdef int count = len(rows), i, first, length
    cdef int* row = ints(rows, count)
    cdef Csc chosen = allocate(A.columns, count, A.start[A.columns])
    cdef int* start = chosen.start
    for i in range(count):
        first = source.start[row[i]]
        length = source.start[row[i] + 1] - first
        memcpy(chosen.row + start[i], source.row + first, length * sizeof(int))
        memcpy(chosen.value + start[i], source.value + first, length * sizeof(double))
        start[i + 1] = start[i] + length
    return chosen.transposed()


def scaled(Csc M not None, left, right, double factor):
    """factor diag(left) M diag(right)."""
    cdef Csc result = Csc(M.rows, M.columns, M.indptr, M.indices, new_doubles(M.start[M.columns]))
    cdef double* of_row = doubles(left, M.rows)
    cdef double* of_column = doubles(right, M.columns)
    cdef Py_ssize_t j, k
    with nogil:
        for j in range(M.columns if M.start[M.columns] else 0):
            for k in range(M.start[j], M.start[j + 1]):
                result.value[k] = of_row[M.row[k]] * of_column[j] * M.value[k] * factor
    return result


def without_entries(Csc M not None, dropped):
    """M without the entries at which the boolean array `dropped` is true."""
    flags = dropped.astype("i4")
    cdef int* drop = ints(flags, M.start[M.columns])
    cdef Csc result = allocate(M.rows, M.columns, M.start[M.columns])
    cdef int j, k, count = 0
    for j in range(M.columns):
        for k in range(M.start[j], M.start[j + 1]):
            result.row[count], result.value[count] = M.row[k], M.value[k]
            count += not drop[k]
        result.start[j + 1] = count
    return result
