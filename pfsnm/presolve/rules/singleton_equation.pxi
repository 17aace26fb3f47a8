"""a x = b fixes x.  The row's multiplier cancels the reduced cost of x."""

from libc.math cimport isfinite


cdef bint fix_by_singleton_equation(Model* model, int i) except -1 nogil:
    cdef Entry entry = model.entries[next_in_row(model, model.rows[i].start)]
    cdef double value = model.rows[i].rhs / entry.value
    if model.columns[entry.column].pinned or not isfinite(value):
        return False
    add_step(model.tape, _undo_equation, i, entry.column, 0).pivot = entry.value
    remove_row(model, i)
    fix_column(model, entry.column, value)
    return True


cdef void _undo_equation(const Step* step, const Term* terms, Point* point) noexcept nogil:
    point.y[step.row] = -point.reduced_cost[step.column] / step.pivot
