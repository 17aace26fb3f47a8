"""A variable with no cost and no entries but its bounds takes the allowed value nearest to 0.

Its bounds get multiplier 0.  With a cost it is a dominated column.
"""

from pfsnm.presolve._model cimport LOWER, UPPER, Column, fix_column


cdef bint remove_empty_column(Model* model, int j) except -1 nogil:
    cdef const Column* column = &model.columns[j]
    if column.degree > 0 or column.cost != 0:
        return False
    fix_column(model, j, min(max(0.0, column.bound[LOWER]), column.bound[UPPER]))
    return True
