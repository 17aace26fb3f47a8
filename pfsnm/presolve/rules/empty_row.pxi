"""A row with no entries is dropped if it holds, with multiplier 0.  A contradiction stays."""


cdef bint remove_empty_row(Model* model, int i) except -1 nogil:
    cdef Row* row = &model.rows[i]
    if row.rhs < 0 or (row.rhs > 0 and row.kind == EQUALITY):
        return False
    row.kind = REMOVED
    return True
