"""The values of a range of rows of the reduced matrix, diag(d) + C + T W T' + dense blocks.

Each row is summed in the dense work array `accumulator`, and then moved to its sparse pattern,
which leaves the accumulator zero for the next.
"""

cimport cython
cimport numpy as cnp

from pfsnm.kernel cimport doubles, new_doubles, zero_doubles
from pfsnm.newton.cliques cimport Cliques
from pfsnm.newton.pattern cimport find_pattern
from pfsnm.newton.spans cimport Span, Spans
from pfsnm.sparse cimport Csc

from pfsnm.support.limits import require_memory

cnp.import_array()


@cython.final
cdef class Assembly:
    """Column r of `matrix` holds row i = `spans.start` + r: whole, or from the diagonal on."""

    cdef readonly Csc matrix
    cdef Csc C
    cdef Spans spans
    cdef Cliques cliques
    cdef bint shared  # some spans have several summands, so their factors are summed beforehand
    cdef bint has_constants  # `matrix` holds C's entries already, after each diagonal entry
    cdef double* accumulator  # one entry for each unknown
    cdef double* factor  # one for each span, if `shared`
    cdef tuple buffers

    def __init__(self, Csc C not None, Spans spans not None, Cliques cliques not None):
        require_memory(20.0 * cliques.offset[cliques.count], "the dense Schur complement")
        self.C, self.spans, self.cliques = C, spans, cliques
        self.matrix = find_pattern(C, spans, cliques)
        self.shared = spans.summands > spans.count
        self.buffers = zero_doubles(C.rows), new_doubles(spans.count if self.shared else 0)
        self.accumulator, self.factor = doubles(self.buffers[0], 0), doubles(self.buffers[1], 0)

    def assemble(self, diagonal, weights, blocks, block_signs, double growth):
        """Write the values of `matrix`, with each diagonal entry times `growth`."""
        cdef double* d = doubles(diagonal, self.C.rows)
        cdef double* w = doubles(weights, self.spans.T.columns)
        cdef double* all_blocks = doubles(blocks, self.cliques.offset[self.cliques.count])
        cdef double* sign = doubles(block_signs, self.cliques.count)
        cdef Py_ssize_t r, i
        with nogil:
            if self.shared:
                self._sum_factors(w)
            for r in range(self.matrix.columns):
                i = self.spans.start + r
                if self.has_constants and self._is_constant(r, i):
                    self.matrix.value[self.matrix.start[r]] = d[i] * growth
                    continue
                self.accumulator[i] = d[i]
                self._put_couplings(i)
                self._add_spans(r, w)
                if self.cliques.count:
                    self._add_blocks(i, all_blocks, sign)
                self.accumulator[i] *= growth
                self._move_out(r)
        self.has_constants = not self.spans.full

    cdef inline bint _is_constant(self, Py_ssize_t r, Py_ssize_t i) noexcept nogil:
        """Whether row i holds only its diagonal entry and those of C."""
        return (
            self.spans.first_span[r] == self.spans.first_span[r + 1]
            and self.cliques.first_seat[i] == self.cliques.first_seat[i + 1]
        )

    cdef void _sum_factors(self, const double* w) noexcept nogil:
        """factor[e] = the sum of span e's summands, which is an entry of T W."""
        cdef const int* span = self.spans.summand_span
        cdef const int* weight = self.spans.summand_weight
        cdef const double* value = self.spans.summand_value
        cdef Py_ssize_t e, k
        for e in range(self.spans.count):
            self.factor[e] = 0
        for k in range(self.spans.summands):
            self.factor[span[k]] += value[k] * w[weight[k]]

    cdef inline void _put_couplings(self, Py_ssize_t i) noexcept nogil:
        """accumulator = row i of C, off the diagonal."""
        cdef Py_ssize_t k
        for k in range(self.C.start[i], self.C.start[i + 1]):
            if self.spans.full or self.C.row[k] > i:
                self.accumulator[self.C.row[k]] = self.C.value[k]

    cdef inline void _add_spans(self, Py_ssize_t r, const double* w) noexcept nogil:
        """accumulator += row `spans.start` + r of T W T'."""
        cdef const int* row = self.spans.T.row
        cdef const double* value = self.spans.T.value
        cdef double* accumulator = self.accumulator
        cdef const Span* span = self.spans.span
        cdef const double* entry = self.spans.summand_value
        cdef const int* weight = self.spans.summand_weight
        cdef const double* summed = self.factor if self.shared else NULL
        cdef Py_ssize_t e, k
        cdef double factor
        for e in range(self.spans.first_span[r], self.spans.first_span[r + 1]):
            factor = summed[e] if summed else entry[e] * w[weight[e]]
            for k in range(span[e].first, span[e].stop):
                accumulator[row[k]] += factor * value[k]

    cdef void _add_blocks(
        self, Py_ssize_t i, const double* all_blocks, const double* sign
    ) noexcept nogil:
        """accumulator += row i of each signed dense block, of which the upper triangle is read."""
        cdef const int* member
        cdef const double* block
        cdef Py_ssize_t e, c, size, place, k
        for e in range(self.cliques.first_seat[i], self.cliques.first_seat[i + 1]):
            c, place = self.cliques.seat[e].clique, self.cliques.seat[e].place
            member = self.cliques.member + self.cliques.start[c]
            block = all_blocks + self.cliques.offset[c]
            size = self.cliques.start[c + 1] - self.cliques.start[c]
            for k in range(place if self.spans.full else 0):
                self.accumulator[member[k]] += sign[c] * block[k * size + place]
            for k in range(place, size):
                self.accumulator[member[k]] += sign[c] * block[place * size + k]

    cdef inline void _move_out(self, Py_ssize_t r) noexcept nogil:
        """Column r of `matrix` = accumulator, and accumulator = 0."""
        cdef const int* row = self.matrix.row
        cdef double* value = self.matrix.value
        cdef double* accumulator = self.accumulator
        cdef Py_ssize_t k
        for k in range(self.matrix.start[r], self.matrix.start[r + 1]):
            value[k] = accumulator[row[k]]
            accumulator[row[k]] = 0
