"""Read a Schur complement off a factor whose last unknowns, its border, were given huge pivots.

Such a pivot eliminates nothing.  Below it, L D holds the complement's entries, and only the
diagonal is lost in it.
"""

from pfsnm.kernel cimport doubles, ints, new_doubles, new_ints, zero_doubles


cdef struct Output:
    const int* place  # of each column of L in the border, or -1
    double* taken
    Py_ssize_t count
    int* row  # NULL while the entries are only counted
    int* column
    double* value


cdef tuple border_entries(const Pattern* p, const Numbers* f, place):
    """What was taken from the border's diagonal, and the rows, columns and values of one triangle.

    `place` has each unknown's number in the border, or -1.
    """
    cdef int* given = ints(place, p.size)
    permuted = new_ints(p.size)
    cdef int* of_column = ints(permuted, 0)
    cdef Py_ssize_t j, size = 0
    for j in range(p.size):
        of_column[j] = given[p.order[j]]
        size += of_column[j] >= 0
    taken = zero_doubles(size)
    cdef Output out = Output(of_column, doubles(taken, 0), 0, NULL, NULL, NULL)
    _read_columns(p, f, &out)
    rows, columns, values = new_ints(out.count), new_ints(out.count), new_doubles(out.count)
    out.count, out.row, out.column = 0, ints(rows, 0), ints(columns, 0)
    out.value = doubles(values, 0)
    _read_columns(p, f, &out)
    return taken, rows, columns, values


cdef void _read_columns(const Pattern* p, const Numbers* f, Output* out) noexcept nogil:
    cdef const Panel* panel
    cdef Py_ssize_t j, s, at
    for j in range(p.thin):
        at = p.start[j] + 1
        _read_column(j, p.row + at, f.values + at, p.start[j + 1] - at, f.pivot[j], out)
    for s in range(p.panels):
        panel = p.panel + s
        for j in range(panel.width):
            _read_column(
                panel.first + j, p.row + panel.rows + j + 1,
                f.values + panel.values + j * panel.height + j + 1, panel.height - j - 1,
                f.pivot[panel.first + j], out,
            )


cdef inline void _read_column(
    Py_ssize_t j, const int* row, const double* value, Py_ssize_t length, double pivot, Output* out
) noexcept nogil:
    """Column j of L, below its diagonal."""
    cdef Py_ssize_t k
    cdef int i
    if out.place[j] < 0 and out.row == NULL:
        return
    for k in range(length):
        i = out.place[row[k]]
        if i < 0:
            continue
        if out.place[j] < 0:
            out.taken[i] += value[k] * value[k] * pivot
            continue
        if out.row != NULL:
            out.row[out.count], out.column[out.count] = i, out.place[j]
            out.value[out.count] = value[k] * pivot
        out.count += 1
