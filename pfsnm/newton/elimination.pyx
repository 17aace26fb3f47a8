"""Block elimination: from a right-hand side to the reduced system, and from its solution back.

Each eliminated quantity comes from the equation that is stable for it, so that H and H⁻¹, whose
entries span twenty orders of magnitude, never undo each other.  Diagonal H are applied here.  For
the other cones the caller's function `exchange` applies H, or H⁻¹ on folded rows.
"""

cimport numpy as cnp
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from pfsnm.kernel cimport doubles, ints, new_doubles, zero_doubles
from pfsnm.newton.partition cimport Group, Partition
from pfsnm.newton.roles cimport DIAGONAL, SPARSE
from pfsnm.newton.point cimport Point, new_point

cnp.import_array()


cdef class Elimination:
    """`h` is the diagonal of H on elementwise rows, and is written by the caller.

    `weights` has one entry for each column of T: W's diagonal, but for the cones' own entries.
    """

    cdef Partition part
    cdef readonly object h, weights, diagonal
    cdef object scratch
    cdef double* H
    cdef double* weight
    cdef double* bound_weight  # A[row, variable] / H[row]
    cdef double* total

    def __init__(self, Partition part not None):
        self.part = part
        self.h, self.weights = zero_doubles(part.m + 1), zero_doubles(part.T.columns)
        self.diagonal = zero_doubles(part.size)
        self.scratch = new_doubles(part.n + 2 * <Py_ssize_t>part.bounds.count)
        self.H, self.weight = doubles(self.h, 0), doubles(self.weights, 0)
        self.total = doubles(self.scratch, 0)
        self.bound_weight = self.total + part.n

    def update(self, double primal, double dual, double bare):
        """Compute W's diagonal and d from `h`, with these shifts as regularisation."""
        cdef Partition p = self.part
        cdef double* own = doubles(p.own_diagonal, 0)
        cdef double* d = doubles(self.diagonal, 0)
        cdef double* inverse = self.bound_weight + p.bounds.count
        cdef double* folded_weight = self.weight + p.eliminated.count + p.paired.count
        cdef int* is_bare = ints(p.is_bare, 0)
        cdef Py_ssize_t k
        with nogil:
            for k in range(p.n):
                self.total[k] = own[k] + (bare if is_bare[k] else primal)
            for k in range(p.bounds.count):
                inverse[k] = 1 / self.H[p.bounds.row[k]]
                self.bound_weight[k] = p.bounds.entry[k] * inverse[k]
                self.total[p.bounds.variable[k]] += p.bounds.entry[k] * self.bound_weight[k]
            for k in range(p.eliminated.count):
                self.weight[k] = -1 / self.total[p.eliminated.variable[k]]
            for k in range(p.folded.count):
                if p.kind[p.folded.row[k]] == DIAGONAL:
                    folded_weight[k] = 1 / self.H[p.folded.row[k]]
            for k in range(p.variables):
                d[k] = self.total[p.kept_variables.variable[k]]
            for k in range(p.variables, p.size - p.terms):
                d[k] = -self.H[p.kept_rows.row[k - p.variables]]
                d[k] -= bare if is_bare[p.n + k] else dual

    def shifted_sizes(self, Point step not None):
        """The 2-norms of the parts of a step that the shifts (primal, dual, bare) act on."""
        cdef Partition p = self.part
        cdef int* is_bare = ints(p.is_bare, 0)
        cdef double[3] squares = [0, 0, 0]
        cdef Py_ssize_t j, k
        for k in range(p.variables):
            j = p.kept_variables.variable[k]
            squares[2 if is_bare[j] else 0] += step.px[j] ** 2
        for k in range(p.eliminated.count):
            j = p.eliminated.variable[k]
            squares[2 if is_bare[j] else 0] += step.px[j] ** 2
        for k in range(p.kept_rows.count):
            squares[2 if is_bare[p.n + p.variables + k] else 1] += step.py[p.kept_rows.row[k]] ** 2
        return sqrt(squares[0]), sqrt(squares[1]), sqrt(squares[2])

    def solve(self, tuple right_sides, exchange, solver, double accuracy):
        """One step for each right-hand side.  `exchange` is None if every H is diagonal."""
        cdef cnp.npy_intp[2] shape = [len(right_sides), self.part.size]
        reduced = cnp.PyArray_EMPTY(2, shape, cnp.NPY_FLOAT64, 0)
        cdef double* rows = doubles(reduced, 0)
        cdef Py_ssize_t k
        cdef Point rhs
        steps, v = [], None
        for k in range(shape[0]):
            rhs = right_sides[k]
            if rhs is None or rhs.n != self.part.n or rhs.m < self.part.m:
                raise ValueError("the right-hand side does not fit the system")
            if exchange is not None:
                v = exchange(self._arguments(rhs))
            steps.append(self._begin(rhs, v, rows + k * shape[1]))
        if shape[1]:
            solver.solve(reduced, accuracy)
        for k in range(shape[0]):
            self._expand(right_sides[k], steps[k], rows + k * shape[1], v)
            if exchange is not None:
                self._finish(right_sides[k], steps[k], exchange(v))
        return steps

    cdef object _arguments(self, Point rhs):
        """The vector to which H or H⁻¹ must be applied before the reduced system is solved."""
        cdef Partition p = self.part
        result = zero_doubles(rhs.m)
        cdef double* v = doubles(result, p.m)
        cdef Py_ssize_t i, k
        for k in range(p.paired.count):
            v[p.paired.row[k]] = rhs.px[p.paired.variable[k]] / p.paired.entry[k]
        for k in range(p.folded.count):
            i = p.folded.row[k]
            v[i] = rhs.py[i] - rhs.ps[i]
        return result

    cdef Point _begin(self, Point rhs, exchange, double* out):
        """Write the reduced right-hand side.  Returns the start of the step, for `_expand`."""
        cdef Partition p = self.part
        cdef Point step = new_point(rhs.n, rhs.m)
        cdef double* v = NULL if exchange is None else doubles(exchange, p.m)
        with nogil:
            self._reduce(rhs.px, rhs.ps, rhs.py, v, step.px, out)
        return step

    cdef void _reduce(
        self, const double* rx, const double* g, const double* rz, const double* v, double* x,
        double* out,
    ) noexcept nogil:
        cdef Group bounds = self.part.bounds, kept = self.part.kept_rows
        cdef Group eliminated = self.part.eliminated, paired = self.part.paired
        cdef Group folded = self.part.folded
        cdef Columns T = Columns(self.part.T.start, self.part.T.row, self.part.T.value)
        cdef Py_ssize_t i, k, c, variables = self.part.variables
        memcpy(x, rx, self.part.n * sizeof(double))
        for k in range(bounds.count):
            i = bounds.row[k]
            x[bounds.variable[k]] += self.bound_weight[k] * (rz[i] - g[i])
        for k in range(variables):
            out[k] = x[self.part.kept_variables.variable[k]]
        for k in range(kept.count):
            out[variables + k] = rz[kept.row[k]] - g[kept.row[k]]
        memset(out + variables + kept.count, 0, self.part.terms * sizeof(double))
        for c in range(eliminated.count):
            _scatter(T, c, self.weight[c] * x[eliminated.variable[c]], out)
        for k in range(paired.count):
            i = paired.row[k]
            _scatter(T, eliminated.count + k, g[i] - rz[i] - v[i], out)
        for k in range(folded.count):
            i, c = folded.row[k], eliminated.count + paired.count + k
            if self.part.kind[i] == DIAGONAL:
                _scatter(T, c, self.weight[c] * (rz[i] - g[i]), out)
            else:
                _scatter(T, c, v[i], out)

    cdef object _expand(self, Point rhs, Point step, const double* solution, exchange):
        """Fill in `step` but for what needs a cone's H, whose argument goes into `exchange`."""
        cdef Partition p = self.part
        cdef double* v = NULL if exchange is None else doubles(exchange, p.m)
        cdef Py_ssize_t i
        with nogil:
            self._expand_linear(rhs.ps, rhs.py, solution, step.px, step.ps, step.py)
            self._expand_cones(rhs.px, rhs.ps, rhs.py, solution, step.ps, step.py, v)
            for i in range(p.m, rhs.m):  # the embedding's pair, with Δτ = 0
                step.ps[i], step.py[i] = rhs.ps[i], 0

    cdef void _expand_linear(
        self, const double* g, const double* rz, const double* solution, double* x, double* s,
        double* y,
    ) noexcept nogil:
        cdef Group bounds = self.part.bounds, kept = self.part.kept_rows
        cdef Group eliminated = self.part.eliminated
        cdef Columns T = Columns(self.part.T.start, self.part.T.row, self.part.T.value)
        cdef const double* inverse = self.bound_weight + bounds.count
        cdef Py_ssize_t i, j, k, variables = self.part.variables
        cdef double value
        for k in range(variables):
            x[self.part.kept_variables.variable[k]] = solution[k]
        for k in range(eliminated.count):
            j = eliminated.variable[k]
            x[j] = self.weight[k] * (_gather(T, k, solution) - x[j])
        for k in range(kept.count):
            i, value = kept.row[k], solution[variables + k]
            y[i] = value
            s[i] = g[i] - self.H[i] * value
        for k in range(bounds.count):
            i = bounds.row[k]
            value = rz[i] - bounds.entry[k] * x[bounds.variable[k]]
            s[i] = value
            y[i] = (g[i] - value) * inverse[k]

    cdef void _expand_cones(
        self, const double* rx, const double* g, const double* rz, const double* solution,
        double* s, double* y, double* v,
    ) noexcept nogil:
        cdef Group paired = self.part.paired, folded = self.part.folded, kept = self.part.kept_rows
        cdef Columns T = Columns(self.part.T.start, self.part.T.row, self.part.T.value)
        cdef Py_ssize_t i, k, c = self.part.eliminated.count
        for k in range(paired.count):
            i = paired.row[k]
            y[i] = rx[paired.variable[k]] / paired.entry[k] - _gather(T, c + k, solution)
            v[i] = y[i]
        c += paired.count
        for k in range(folded.count):
            i = folded.row[k]
            s[i] = rz[i] - _gather(T, c + k, solution)
            if self.part.kind[i] == DIAGONAL:
                y[i] = (g[i] - s[i]) * self.weight[c + k]
            else:
                v[i] = g[i] - s[i]
        for k in range(kept.count if v else 0):
            v[kept.row[k]] = y[kept.row[k]]

    cdef object _finish(self, Point rhs, Point step, exchange):
        """Complete `step`, once H or H⁻¹ has been applied to what `_expand` put in `exchange`."""
        cdef Partition p = self.part
        cdef double* v = doubles(exchange, p.m)
        cdef Py_ssize_t i, k
        with nogil:
            for k in range(p.paired.count):
                i = p.paired.row[k]
                step.ps[i] = rhs.ps[i] - v[i]
                step.px[p.paired.variable[k]] = (rhs.py[i] - step.ps[i]) / p.paired.entry[k]
            for k in range(p.folded.count):
                i = p.folded.row[k]
                if p.kind[i] != DIAGONAL:
                    step.py[i] = v[i]
            for k in range(p.kept_rows.count):
                i = p.kept_rows.row[k]
                if p.kind[i] == SPARSE:
                    step.ps[i] = rhs.ps[i] - v[i]


cdef struct Columns:
    const int* start
    const int* row
    const double* value


cdef inline void _scatter(Columns T, Py_ssize_t column, double factor, double* out) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(T.start[column], T.start[column + 1]):
        out[T.row[k]] += T.value[k] * factor


cdef inline double _gather(Columns T, Py_ssize_t column, const double* v) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(T.start[column], T.start[column + 1]):
        total += T.value[k] * v[T.row[k]]
    return total
