"""A bound that follows from an equation and the bounds of its other variables is dropped.

It gets multiplier 0.  A free variable is harder on the solver than a bounded one, so this rule is
only for a variable that is about to be eliminated.
"""

from pfsnm.presolve.model cimport Column, Entry, excess, record_bounds, remove_row
from pfsnm.presolve.tape cimport add_combination, add_term


cdef bint drop_implied_bound(Model* model, int pivot) except -1 nogil:
    """Drop one of the two bounds of the variable of the entry `pivot`, if its row implies it."""
    cdef const Entry* entry = &model.entries[pivot]
    cdef const Column* column = &model.columns[entry.column]
    cdef const Entry* bound
    cdef double weight
    cdef int side
    for side in range(2):
        bound = &model.entries[column.bound_entry[side]]
        weight = bound.value / entry.value
        if excess(model, entry.row, -1 if weight > 0 else 1, pivot, column.bound[side]) <= 0:
            add_combination(model.tape, bound.row, model.rows[entry.row].length)
            add_term(model.tape, entry.row, weight)
            record_bounds(model, entry.row, -weight, pivot)
            remove_row(model, bound.row)
            return True
    return False
