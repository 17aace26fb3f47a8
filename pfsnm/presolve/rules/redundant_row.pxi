"""An inequality that holds everywhere within the bounds is dropped, with multiplier 0."""


cdef bint remove_redundant_row(Model* model, int i) except -1 nogil:
    if not excess(model, i, 1, NONE, 0) <= 0:
        return False
    add_combination(model.tape, i, model.rows[i].length)
    record_bounds(model, i, 1, NONE)
    remove_row(model, i)
    return True
