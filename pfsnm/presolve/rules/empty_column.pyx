"""A variable with no cost and no entries but its bounds takes the allowed value nearest to 0.

Its bounds get multiplier 0.  With a cost, or with bounds that cross, it is a dominated column.
"""

from pfsnm.presolve.model cimport LOWER, NONE, UPPER, Column, fix_column, remove_row


cdef bint remove_empty_column(Model* model, int j) except -1 nogil:
    cdef const Column* column = &model.columns[j]
    cdef double lower = column.bound[LOWER], upper = column.bound[UPPER]
    cdef int side
    if lower > upper:
        return False
    for side in range(2):
        if column.bound_entry[side] != NONE:
            remove_row(model, model.entries[column.bound_entry[side]].row)
    fix_column(model, j, min(max(0.0, lower), upper))
    return True
