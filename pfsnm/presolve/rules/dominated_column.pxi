"""A variable goes to a bound if its cost pushes it there, and no row resists (dual fixing).

Every term of its reduced cost then has the sign that this bound can take.  With no bound on that
side the column stays, for the solver to find the ray.  So does one with no cost, since an answer
must lie inside the set of optima.
"""


cdef bint fix_dominated_column(Model* model, int j) except -1 nogil:
    cdef double cost = model.columns[j].cost
    return cost != 0 and _fix_at(model, j, LOWER if cost > 0 else UPPER)


cdef bint _fix_at(Model* model, int j, int side) except -1 nogil:
    cdef const Column* column = &model.columns[j]
    if column.bound_entry[side] == NONE or not is_unopposed(model, j, side):
        return False
    cdef const Entry* bound = &model.entries[column.bound_entry[side]]
    cdef double value = column.bound[side]
    add_step(model.tape, _undo_dominated, bound.row, j, 0).pivot = bound.value
    remove_row(model, bound.row)
    fix_column(model, j, value)
    return True


cdef void _undo_dominated(const Step* step, const Term* terms, Point* point) noexcept nogil:
    point.y[step.row] = max(0.0, -point.reduced_cost[step.column] / step.pivot)
