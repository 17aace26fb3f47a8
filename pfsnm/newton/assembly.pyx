"""Any range of rows of R = diag(d) + C + T W T' + dense blocks, by Gustavson's method.

Row i of T W T' is a sum of columns of T, each with a coefficient from row i of T W.  The list of
those columns is made once, and each starts at the diagonal when only a triangle is wanted.
"""

cimport numpy as cnp
from libc.stdlib cimport qsort

from pfsnm.kernel cimport doubles, ints, longs, new_doubles, new_ints, zero_doubles, zero_ints
from pfsnm.kernel cimport zero_longs
from pfsnm.sparse cimport Csc, allocate

from pfsnm.support.limits import require_memory

cnp.import_array()


cdef struct Span:  # entries of T, from one column
    int first
    int stop


cdef class Assembly:
    """`matrix` holds row `start + c` in its column c: from the diagonal on, or whole if `full`.

    W is diagonal, except that a column of `links` lists further entries, each with its index in
    the weights as its value.  A column of `cliques` lists the unknowns of a dense block.
    """

    cdef readonly Csc matrix
    cdef Csc T, C, cliques, cliques_of
    cdef int start, stop, terms
    cdef bint full, plain, repeated
    cdef list buffers
    cdef int* first_span  # of each row
    cdef Span* span
    cdef int* term_span  # a term adds term_value * weights[term_weight] to a span's coefficient
    cdef int* term_weight
    cdef double* term_value
    cdef double* coefficient
    cdef double* work
    cdef cnp.int64_t* offset  # of each dense block

    def __init__(
        self, Csc T not None, Csc C not None, Csc links, active, Csc cliques not None, int start,
        int stop, bint full,
    ):
        self.T, self.C, self.cliques = T, C, cliques
        self.start, self.stop, self.full, self.plain = start, stop, full, links is None
        self.cliques_of, self.buffers = cliques.transposed(), []
        self.work = doubles(self._keep(zero_doubles(T.rows)), 0)
        self.offset = longs(self._keep(zero_longs(cliques.columns + 1)), 0)
        cdef Py_ssize_t c, size
        for c in range(cliques.columns):
            size = cliques.start[c + 1] - cliques.start[c]
            self.offset[c + 1] = self.offset[c] + size * size
        require_memory(20.0 * self.offset[cliques.columns], "the dense Schur complement")
        self._list_spans(T.transposed(), links, ints(active, T.columns))
        self._find_pattern()

    cdef object _keep(self, array):
        self.buffers.append(array)
        return array

    cdef int _list_spans(self, Csc rows, Csc links, const int* active) except -1:
        cdef Py_ssize_t room = 0
        cdef int i, j, k, e, spans = 0
        for k in range(rows.start[self.start], rows.start[self.stop]):
            j = rows.row[k]
            room += active[j] + (0 if links is None else links.start[j + 1] - links.start[j])
        if room > 2**31 - 1:
            require_memory(float("inf"), "the Schur complement")
        self.first_span = ints(self._keep(zero_ints(self.stop - self.start + 1)), 0)
        self.span = <Span*>ints(self._keep(new_ints(2 * room)), 0)
        self.term_span = ints(self._keep(new_ints(room)), 0)
        self.term_weight = ints(self._keep(new_ints(room)), 0)
        self.term_value = doubles(self._keep(new_doubles(room)), 0)
        self.coefficient = doubles(self._keep(new_doubles(0 if self.plain else room)), 0)
        slots, cursors = zero_ints(self.T.columns), self.T.indptr.copy()
        cdef int* slot = ints(slots, 0)  # one past the column's latest span
        cdef int* cursor = ints(cursors, 0)
        for i in range(self.start, self.stop):
            for k in range(rows.start[i], rows.start[i + 1]):
                j = rows.row[k]
                if active[j]:
                    spans = self._add_term(i, j, j, rows.value[k], spans, slot, cursor)
                if links is not None:
                    for e in range(links.start[j], links.start[j + 1]):
                        spans = self._add_term(
                            i, links.row[e], <int>links.value[e], rows.value[k], spans, slot, cursor
                        )
            self.first_span[i - self.start + 1] = spans
        return 0

    cdef inline int _add_term(
        self, int i, int j, int weight, double value, int spans, int* slot, int* cursor
    ) noexcept nogil:
        cdef int stop = self.T.start[j + 1]
        if slot[j] <= self.first_span[i - self.start]:
            while not self.full and cursor[j] < stop and self.T.row[cursor[j]] < i:
                cursor[j] += 1
            if cursor[j] == stop:
                return spans
            self.span[spans] = Span(cursor[j], stop)
            spans += 1
            slot[j] = spans
        self.term_span[self.terms], self.term_weight[self.terms] = slot[j] - 1, weight
        self.term_value[self.terms] = value
        self.terms += 1
        return spans

    cdef int _find_pattern(self) except -1:
        cdef int size = self.T.rows, rows = self.stop - self.start, i, k
        marks, found = zero_ints(size), new_ints(size + 1)
        cdef int* mark = ints(marks, 0)
        cdef int* scratch = ints(found, 0)
        cdef Py_ssize_t room = 1 + rows + self.C.start[size] + self.offset[self.cliques.columns]
        for k in range(self.first_span[rows]):
            room += self.span[k].stop - self.span[k].first
        room = min(room, <Py_ssize_t>rows * size + 1)
        if room > 2**18:  # the bound may be far too large, so count
            room = 1
            with nogil:
                for i in range(self.start, self.stop):
                    room += self._row_pattern(i, mark, scratch)
            marks[:] = 0
            require_memory(12.0 * room, "the Schur complement")
        cdef Csc matrix = allocate(size, rows, room)
        cdef int count = 0
        with nogil:
            for i in range(self.start, self.stop):
                k = self._row_pattern(i, mark, matrix.row + count)
                _sort_marked(matrix.row + count, k, mark, i + 1)
                count += k
                matrix.start[i - self.start + 1] = count
        self.matrix = Csc(size, rows, matrix.indptr, matrix.indices[:count], matrix.data[:count])
        return 0

    cdef int _row_pattern(self, int i, int* mark, int* out) noexcept nogil:
        cdef int e, c, count = 1, low = 0 if self.full else i
        cdef Span span
        out[0], mark[i] = i, i + 1
        count = _merge(self.C.row, self.C.start[i], self.C.start[i + 1], low, mark, out, count)
        for e in range(self.first_span[i - self.start], self.first_span[i - self.start + 1]):
            span = self.span[e]
            count = _merge(self.T.row, span.first, span.stop, low, mark, out, count)
        for e in range(self.cliques_of.start[i], self.cliques_of.start[i + 1]):
            c = self.cliques_of.row[e]
            span = Span(self.cliques.start[c], self.cliques.start[c + 1])
            count = _merge(self.cliques.row, span.first, span.stop, low, mark, out, count)
        return count

    def assemble(self, diagonal, weights, blocks, block_signs, double growth):
        """Write the values of `matrix`, with each diagonal entry times `growth`."""
        cdef double* d = doubles(diagonal, self.T.rows)
        cdef double* weight = doubles(weights, self.T.columns)
        cdef double* block = doubles(blocks, self.offset[self.cliques.columns])
        cdef double* sign = doubles(block_signs, self.cliques.columns)
        cdef double* work = self.work
        cdef int* row = self.matrix.row
        cdef double* value = self.matrix.value
        cdef Py_ssize_t i, k
        with nogil:
            if not self.plain:
                self._sum_coefficients(weight)
            for i in range(self.start, self.stop):
                if self.repeated and self._is_constant(i):
                    value[self.matrix.start[i - self.start]] = d[i] * growth
                    continue
                work[i] = d[i]
                for k in range(self.C.start[i], self.C.start[i + 1]):
                    if self.full or self.C.row[k] > i:
                        work[self.C.row[k]] = self.C.value[k]
                self._add_spans(i - self.start, weight)
                if self.cliques.columns:
                    self._add_blocks(i, block, sign)
                work[i] *= growth
                for k in range(
                    self.matrix.start[i - self.start], self.matrix.start[i - self.start + 1]
                ):
                    value[k] = work[row[k]]
                    work[row[k]] = 0
        self.repeated = not self.full

    cdef inline bint _is_constant(self, Py_ssize_t i) noexcept nogil:
        """Whether row i holds only its diagonal entry and those of C."""
        return (
            self.first_span[i - self.start] == self.first_span[i - self.start + 1]
            and self.cliques_of.start[i] == self.cliques_of.start[i + 1]
        )

    cdef void _sum_coefficients(self, const double* weight) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.first_span[self.stop - self.start]):
            self.coefficient[k] = 0
        for k in range(self.terms):
            self.coefficient[self.term_span[k]] += self.term_value[k] * weight[self.term_weight[k]]

    cdef inline void _add_spans(self, Py_ssize_t index, const double* weight) noexcept nogil:
        cdef const int* row = self.T.row
        cdef const double* value = self.T.value
        cdef double* work = self.work
        cdef Py_ssize_t e, k
        cdef double factor
        for e in range(self.first_span[index], self.first_span[index + 1]):
            if self.plain:
                factor = self.term_value[e] * weight[self.term_weight[e]]
            else:
                factor = self.coefficient[e]
            for k in range(self.span[e].first, self.span[e].stop):
                work[row[k]] += factor * value[k]

    cdef void _add_blocks(self, Py_ssize_t i, const double* blocks, double* sign) noexcept nogil:
        cdef const int* member
        cdef const double* block
        cdef Py_ssize_t e, c, size, place, k
        for e in range(self.cliques_of.start[i], self.cliques_of.start[i + 1]):
            c, place = self.cliques_of.row[e], <Py_ssize_t>self.cliques_of.value[e]
            member, block = self.cliques.row + self.cliques.start[c], blocks + self.offset[c]
            size = self.cliques.start[c + 1] - self.cliques.start[c]
            for k in range(place if self.full else 0):
                self.work[member[k]] += sign[c] * block[k * size + place]
            for k in range(place, size):
                self.work[member[k]] += sign[c] * block[place * size + k]


cdef inline int _merge(
    const int* index, int first, int stop, int low, int* mark, int* out, int count
) noexcept nogil:
    """Append the indices from `low` on that row out[0] lacks.  `out` needs one spare entry."""
    cdef int k, j, stamp = out[0] + 1
    for k in range(first, stop):
        j = index[k]
        if j >= low:
            out[count] = j
            count += mark[j] != stamp
            mark[j] = stamp
    return count


cdef int _compare(const void* a, const void* b) noexcept nogil:
    return (<const int*>a)[0] - (<const int*>b)[0]


cdef void _sort_marked(int* index, int count, const int* mark, int stamp) noexcept nogil:
    """Sort distinct indices, which are just those marked with `stamp`."""
    cdef int k, j, moved, low = index[0], high = index[0]
    for k in range(count):
        low, high = min(low, index[k]), max(high, index[k])
    if high - low < <Py_ssize_t>count * min(count // 2, 64):
        k = 0
        for j in range(low, high + 1):
            index[k] = j
            k += mark[j] == stamp
    elif count > 100:
        qsort(index, count, sizeof(int), _compare)
    else:
        for k in range(1, count):
            moved, j = index[k], k
            while j > 0 and index[j - 1] > moved:
                index[j] = index[j - 1]
                j -= 1
            index[j] = moved
