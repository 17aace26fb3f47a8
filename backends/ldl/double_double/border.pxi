"""The Schur complement on a border, as in `numeric/border.pxi`, with all its digits."""

from pfsnm.kernel cimport doubles, ints, new_ints


cdef void add_border_pairs(const Pattern* p, const PairNumbers* f, place, size, out) except *:
    """Add it, without the matrix's own diagonal, to a lower triangle that is packed by columns.

    `place` has each unknown's number in that triangle of order `size`, or -1.
    """
    cdef int* given = ints(place, p.size)
    permuted = new_ints(p.size)
    cdef Triangle triangle = Triangle(
        ints(permuted, 0), size, <Pair*>doubles(out, size * (size + 1))
    )
    cdef const Panel* panel
    cdef Py_ssize_t j, s, at
    for j in range(p.size):
        triangle.place[j] = given[p.order[j]]
    for j in range(p.thin):
        at = p.start[j] + 1
        _add_column(f, j, p.row + at, at, p.start[j + 1] - at, triangle)
    for s in range(p.panels):
        panel = p.panel + s
        for j in range(panel.width):
            _add_column(
                f, panel.first + j, p.row + panel.rows + j + 1,
                panel.values + j * panel.height + j + 1, panel.height - j - 1, triangle,
            )


cdef struct Triangle:
    int* place  # of each column of L, or -1
    Py_ssize_t size
    Pair* entry


cdef inline void _add_column(
    const PairNumbers* f, Py_ssize_t j, const int* row, Py_ssize_t at, Py_ssize_t length,
    Triangle out,
) noexcept nogil:
    """Column j of L, whose entries below the diagonal begin `at`."""
    cdef Pair term, pivot = Pair(f.pivot_high[j], f.pivot_low[j])
    cdef Pair* target
    cdef Py_ssize_t k, low, high
    for k in range(length):
        low = high = out.place[row[k]]
        if low < 0:
            continue
        term = product(_entry(f, at + k), pivot)
        if out.place[j] < 0:
            term = product(term, _entry(f, at + k))
        else:
            term = Pair(-term.high, -term.low)
            low, high = min(low, <Py_ssize_t>out.place[j]), max(high, <Py_ssize_t>out.place[j])
        target = out.entry + low * (2 * out.size - low - 1) // 2 + high
        subtract(&target.high, &target.low, term)
