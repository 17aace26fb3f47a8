"""Block elimination: from a right-hand side to the reduced system, and from its solution back.

    P x + A'y = rx        s + H y = g        A x + s = rz

Each eliminated entry of the step (x, s, y) comes from the equation that is stable for it, so that
H and H⁻¹, whose entries span twenty orders of magnitude, never undo each other.  The module
`partition` explains T and the roles of rows and variables.

Diagonal H are applied here.  The others go through the work array v, which has an entry for each
row: a kernel writes to it, the caller's `apply_cones` overwrites it with H v (on folded rows, with
H⁻¹v), and the next kernel reads it.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.string cimport memcpy, memset

from pfsnm.kernel cimport doubles
from pfsnm.newton.point cimport Point, new_point
from pfsnm.sparse cimport add_sparse, dot_sparse
from pfsnm.support.buffers cimport recycled


cdef struct RightSide:
    const double* rx
    const double* g
    const double* rz


cdef struct Step:
    double* x
    double* s
    double* y
    Py_ssize_t m  # the length of s and y


cdef struct Columns:  # a matrix's arrays, copied out of their object for the inner loops
    const int* start
    const int* row
    const double* value


@cython.final
cdef class Elimination:
    """Solves the whole system, given a solver of the reduced one."""

    cdef Partition partition
    cdef Diagonals diagonals
    cdef Columns T
    cdef Py_ssize_t first_paired, first_folded  # columns of T; the eliminated variables' are first

    def __init__(self, Diagonals diagonals not None):
        cdef Partition p = diagonals.partition
        self.partition, self.diagonals = p, diagonals
        self.T = Columns(p.T.start, p.T.row, p.T.value)
        self.first_paired = p.eliminated.count
        self.first_folded = p.eliminated.count + p.paired.count

    def solve(self, tuple right_sides, apply_cones, solver, double accuracy):
        """One step for each right-hand side.  `apply_cones` is None if every H is diagonal."""
        cdef Py_ssize_t k, count = len(right_sides), size = self.partition.size
        reduced = recycled(size, count)  # a row for each right-hand side
        work = None if apply_cones is None else recycled(self.partition.m)
        cdef double* first_row = doubles(reduced, 0)
        cdef double* v = NULL if work is None else doubles(work, 0)
        cdef RightSide rhs
        cdef Step step
        PyErr_CheckSignals()  # or a loop that is compiled throughout would never see Ctrl-C
        steps, seconds = [], []
        for k in range(count):
            steps.append(self._new_step(right_sides[k]))
            rhs, step = _right_side(right_sides[k]), _step(steps[k])
            if v:
                self._prepare_cones(rhs, v)
                seconds.append(apply_cones(work))
            with nogil:
                self._reduce(rhs, v, step.x, first_row + k * size)
        if solver is not None:
            solver.solve(reduced, accuracy)
        for k in range(count):
            rhs, step = _right_side(right_sides[k]), _step(steps[k])
            with nogil:
                self._expand_kept(rhs, first_row + k * size, step)
                self._expand_through_T(rhs, first_row + k * size, step, v)
                self._expand_bounds(rhs, step)
            if v:
                apply_cones(work, seconds[k])
                self._finish_cones(rhs, v, step)
        return steps

    cdef Point _new_step(self, Point rhs):
        """Room for the step that answers this right-hand side."""
        if rhs is None or rhs.n != self.partition.n or rhs.m < self.partition.m:
            raise ValueError("the right-hand side does not fit the system")
        return new_point(rhs.n, rhs.m)

    cdef void _prepare_cones(self, RightSide rhs, double* v) noexcept nogil:
        """v = rx / (the row's entry of A) on paired rows, rz - g on folded ones, and else 0."""
        cdef Group paired = self.partition.paired, folded = self.partition.folded
        cdef Py_ssize_t i, k
        memset(v, 0, self.partition.m * sizeof(double))
        for k in range(paired.count):
            v[paired.row[k]] = rhs.rx[paired.variable[k]] / paired.entry[k]
        for k in range(folded.count):
            i = folded.row[k]
            v[i] = rhs.rz[i] - rhs.g[i]

    cdef void _reduce(self, RightSide rhs, const double* v, double* x, double* out) noexcept nogil:
        """out = the reduced right-hand side.  x is left holding rx + A'H⁻¹(rz - g) over bounds."""
        cdef Group variables = self.partition.kept_variables, rows = self.partition.kept_rows
        cdef Group eliminated = self.partition.eliminated, bounds = self.partition.bounds
        cdef Group paired = self.partition.paired, folded = self.partition.folded
        cdef const double* w = self.diagonals.w
        cdef const double* bound_weight = self.diagonals.bound_weight
        cdef Columns T = self.T
        cdef Py_ssize_t i, k, c
        memcpy(x, rhs.rx, self.partition.n * sizeof(double))
        for k in range(bounds.count):
            i = bounds.row[k]
            x[bounds.variable[k]] += bound_weight[k] * (rhs.rz[i] - rhs.g[i])
        for k in range(variables.count):
            out[k] = x[variables.variable[k]]
        for k in range(rows.count):
            i = rows.row[k]
            out[variables.count + k] = rhs.rz[i] - rhs.g[i]
        memset(out + variables.count + rows.count, 0, self.partition.terms * sizeof(double))
        for c in range(eliminated.count):
            _add_column(T, c, w[c] * x[eliminated.variable[c]], out)
        for k in range(paired.count):
            i, c = paired.row[k], self.first_paired + k
            _add_column(T, c, rhs.g[i] - rhs.rz[i] - v[i], out)
        for k in range(folded.count):
            i, c = folded.row[k], self.first_folded + k
            if self.partition.kind[i] == DIAGONAL:
                _add_column(T, c, w[c] * (rhs.rz[i] - rhs.g[i]), out)
            else:
                _add_column(T, c, v[i], out)

    cdef void _expand_kept(self, RightSide rhs, const double* solution, Step step) noexcept nogil:
        """Copy the kept x and y out of the reduced solution, and set s = g - H y on those rows."""
        cdef Group variables = self.partition.kept_variables, rows = self.partition.kept_rows
        cdef const double* h = self.diagonals.h
        cdef Py_ssize_t i, k
        for k in range(variables.count):
            step.x[variables.variable[k]] = solution[k]
        for k in range(rows.count):
            i = rows.row[k]
            step.y[i] = solution[variables.count + k]
            step.s[i] = rhs.g[i] - h[i] * step.y[i]
        for i in range(self.partition.m, step.m):  # the embedding's pair, with Δτ = 0
            step.s[i], step.y[i] = rhs.g[i], 0

    cdef void _expand_through_T(
        self, RightSide rhs, const double* solution, Step step, double* v
    ) noexcept nogil:
        """From T' solution: the eliminated x, the paired y and the folded s.

        On entry, an eliminated x holds what `_reduce` left in it.  On exit, v holds what a cone's
        H or H⁻¹ must be applied to next.
        """
        cdef Group eliminated = self.partition.eliminated, rows = self.partition.kept_rows
        cdef Group paired = self.partition.paired, folded = self.partition.folded
        cdef const double* w = self.diagonals.w
        cdef Columns T = self.T
        cdef Py_ssize_t i, j, k, c
        for c in range(eliminated.count):
            j = eliminated.variable[c]
            step.x[j] = w[c] * (_dot_column(T, c, solution) - step.x[j])
        for k in range(paired.count):
            i, c = paired.row[k], self.first_paired + k
            v[i] = rhs.rx[paired.variable[k]] / paired.entry[k] - _dot_column(T, c, solution)
            step.y[i] = v[i]
        for k in range(folded.count):
            i, c = folded.row[k], self.first_folded + k
            step.s[i] = rhs.rz[i] - _dot_column(T, c, solution)
            if self.partition.kind[i] == DIAGONAL:
                step.y[i] = (rhs.g[i] - step.s[i]) * w[c]
            else:
                v[i] = rhs.g[i] - step.s[i]
        for k in range(rows.count if v else 0):
            v[rows.row[k]] = step.y[rows.row[k]]

    cdef void _expand_bounds(self, RightSide rhs, Step step) noexcept nogil:
        """s = rz - A x and y = H⁻¹(g - s) on the bounds, whose variables are known by now."""
        cdef Group bounds = self.partition.bounds
        cdef const double* inverse = self.diagonals.bound_inverse
        cdef Py_ssize_t i, k
        for k in range(bounds.count):
            i = bounds.row[k]
            step.s[i] = rhs.rz[i] - bounds.entry[k] * step.x[bounds.variable[k]]
            step.y[i] = (rhs.g[i] - step.s[i]) * inverse[k]

    cdef void _finish_cones(self, RightSide rhs, const double* v, Step step) noexcept nogil:
        """Complete the step, now that v is H y on paired and kept rows, and y on folded ones."""
        cdef Group paired = self.partition.paired, folded = self.partition.folded
        cdef Group rows = self.partition.kept_rows
        cdef Py_ssize_t i, k
        for k in range(paired.count):
            i = paired.row[k]
            step.s[i] = rhs.g[i] - v[i]
            step.x[paired.variable[k]] = (rhs.rz[i] - step.s[i]) / paired.entry[k]
        for k in range(folded.count):
            i = folded.row[k]
            if self.partition.kind[i] != DIAGONAL:
                step.y[i] = v[i]
        for k in range(rows.count):
            i = rows.row[k]
            if self.partition.kind[i] == SPARSE:
                step.s[i] = rhs.g[i] - v[i]


cdef inline RightSide _right_side(Point point) noexcept:
    return RightSide(point.px, point.ps, point.py)


cdef inline Step _step(Point point) noexcept:
    return Step(point.px, point.ps, point.py, point.m)


cdef inline void _add_column(Columns T, Py_ssize_t c, double factor, double* out) noexcept nogil:
    """out += factor T[:, c]."""
    add_sparse(factor, T.row, T.value, T.start[c], T.start[c + 1], out)


cdef inline double _dot_column(Columns T, Py_ssize_t c, const double* vector) noexcept nogil:
    """The dot product of T[:, c] with the vector."""
    return dot_sparse(T.row, T.value, T.start[c], T.start[c + 1], vector)
