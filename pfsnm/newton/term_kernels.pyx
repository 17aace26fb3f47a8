"""Put the cones' own descriptions of H in terms of the columns of T."""

cimport numpy as cnp

from pfsnm.kernel cimport doubles, ints, new_ints, zero_doubles, zero_ints
from pfsnm.sparse cimport Csc, allocate

cnp.import_array()


def link_columns(int size, rows, columns):
    """The symmetric pattern with one triangle as given.  Entry k gets the value `size` + k."""
    cdef int count = len(rows), j, k, total = 0
    cdef int* row = ints(rows, count)
    cdef int* column = ints(columns, count)
    cdef Csc links = allocate(size, size, 2 * <Py_ssize_t>count)
    cdef int* cursor = links.start + 1
    for k in range(count):
        cursor[column[k]] += 1
        cursor[row[k]] += row[k] != column[k]
    for j in range(size):
        cursor[j], total = total, total + cursor[j]
    for k in range(count):
        _append(links, cursor + column[k], row[k], size + k)
        if row[k] != column[k]:
            _append(links, cursor + row[k], column[k], size + k)
    return links


cdef inline void _append(Csc matrix, int* cursor, int row, double value) noexcept nogil:
    matrix.row[cursor[0]], matrix.value[cursor[0]] = row, value
    cursor[0] += 1


def add_linked_product(Csc links not None, weights, v, out):
    """out += W v, for the entries of W that `links` lists."""
    cdef double* weight = doubles(weights, 0)
    cdef double* source = doubles(v, links.columns)
    cdef double* target = doubles(out, links.columns)
    cdef Py_ssize_t j, k
    with nogil:
        for j in range(links.columns):
            for k in range(links.start[j], links.start[j + 1]):
                target[j] += weight[<Py_ssize_t>links.value[k]] * source[links.row[k]]


def congruence_diagonal(Csc T not None, Csc links, weights):
    """The diagonal of T W T', for W's own diagonal and the entries that `links` lists."""
    result = zero_doubles(T.rows)
    cdef double* out = doubles(result, 0)
    cdef double* weight = doubles(weights, T.columns)
    cdef int j, k
    with nogil:
        for j in range(T.columns):
            for k in range(T.start[j], T.start[j + 1]):
                out[T.row[k]] += weight[j] * T.value[k] * T.value[k]
            if links is not None:
                for k in range(links.start[j], links.start[j + 1]):
                    _add_overlap(T, j, links.row[k], weight[<Py_ssize_t>links.value[k]], out)
    return result


cdef inline void _add_overlap(Csc T, int i, int j, double weight, double* out) noexcept nogil:
    """Add the entrywise product of two sorted columns."""
    cdef int a = T.start[i], b = T.start[j]
    while a < T.start[i + 1] and b < T.start[j + 1]:
        if T.row[a] == T.row[b]:
            out[T.row[a]] += weight * T.value[a] * T.value[b]
        a, b = a + (T.row[a] <= T.row[b]), b + (T.row[b] <= T.row[a])


def constraints_by_cone(Csc T not None, column_of_row, sizes):
    """For each cone, the unknowns that its columns of T touch, and T's rows for those unknowns.

    Returns those rows as the columns of one matrix, each cone's first column, and the unknowns.
    """
    cdef int cones = len(sizes), rows = len(column_of_row), c, i, k, first = 0, count = 0
    cdef int* column = ints(column_of_row, rows)
    cdef int* size = ints(sizes, cones)
    cdef Py_ssize_t room = 0
    for i in range(rows):
        room += T.start[column[i] + 1] - T.start[column[i]]
    firsts, members, places = zero_ints(cones + 1), new_ints(room), zero_ints(T.rows)
    cdef int* first_column = ints(firsts, 0)
    cdef int* member = ints(members, 0)
    cdef int* place = ints(places, 0)  # one past the unknown's latest column
    cdef Csc by_row = allocate(0, rows, room)
    for c in range(cones):
        for i in range(first, first + size[c]):
            for k in range(T.start[column[i]], T.start[column[i] + 1]):
                if place[T.row[k]] <= first_column[c]:
                    member[count] = T.row[k]
                    count += 1
                    place[T.row[k]] = count
        first_column[c + 1] = count
        members[first_column[c]:count].sort()
        for k in range(first_column[c], count):
            place[member[k]] = k + 1
        for i in range(first, first + size[c]):
            by_row.start[i + 1] = by_row.start[i]
            for k in range(T.start[column[i]], T.start[column[i] + 1]):
                _append(by_row, by_row.start + i + 1, place[T.row[k]] - 1, T.value[k])
        first += size[c]
    by_row.rows = count
    return by_row.transposed(), firsts, members[:count].copy()
