"""An equation a x + c z = b replaces x by (b - c z) / a everywhere, its bounds included.

The column of x merges into that of z, so there is no fill.  Every other row keeps its multiplier,
and the equation's cancels the reduced cost of x.
"""

from libc.math cimport fabs, isfinite


cdef struct Substitution:  # x[gone] = slope x[kept] + intercept
    int gone, kept
    double slope, intercept


cdef bint substitute_doubleton(Model* model, int i) except -1 nogil:
    cdef int first = next_in_row(model, model.rows[i].start), second = next_in_row(model, first + 1)
    if _is_better_pivot(model, &model.entries[second], &model.entries[first]):
        first, second = second, first
    cdef Entry pivot = model.entries[first], other = model.entries[second]
    cdef Substitution change = Substitution(
        pivot.column, other.column, -other.value / pivot.value, model.rows[i].rhs / pivot.value
    )
    if model.columns[change.gone].coupled:
        return False
    _find_partners(model, change)
    if not _is_stable_pair(model, change, i):
        return False
    remove_row(model, i)
    _substitute_pair(model, change, pivot)
    return True


cdef bint _is_better_pivot(
    const Model* model, const Entry* entry, const Entry* rival
) noexcept nogil:
    """A much shorter column is less work to move; otherwise the larger entry damps errors."""
    cdef const Column* column = &model.columns[entry.column]
    cdef const Column* other = &model.columns[rival.column]
    if column.coupled or other.coupled:
        return other.coupled
    if max(column.degree, other.degree) // 4 > min(column.degree, other.degree) + 8:
        return column.degree < other.degree
    if fabs(entry.value) == fabs(rival.value):
        return column.degree < other.degree
    return fabs(entry.value) > fabs(rival.value)


cdef void _find_partners(Model* model, Substitution change) noexcept nogil:
    """For each row of the column that goes, put in `by_row` its entry in the one that stays."""
    cdef Py_ssize_t span = 0
    cdef int i, e = first_in_column(model, change.gone)
    while e != NONE:
        i = model.entries[e].row
        if not _is_partner(model, i, change.kept):
            model.by_row[i] = NONE
            span += model.rows[i].end - model.rows[i].start
        e = next_in_column(model, e)
    cdef bint search_rows = span < model.columns[change.kept].degree
    e = first_in_column(model, change.gone if search_rows else change.kept)
    while e != NONE:
        i = model.entries[e].row
        if not search_rows:
            model.by_row[i] = e
        elif model.by_row[i] == NONE:
            model.by_row[i] = find_entry(model, i, change.kept)
        e = next_in_column(model, e)


cdef inline bint _is_partner(const Model* model, int i, int j) noexcept nogil:
    """Whether an earlier search holds, which spares a dense row when many columns join one."""
    cdef int e = model.by_row[i]
    return model.rows[i].start <= e < model.rows[i].end and model.entries[e].column == j


cdef bint _is_stable_pair(Model* model, Substitution change, int equation) noexcept nogil:
    """Whether every number that changes keeps its digits, which no scaling affects."""
    cdef const Entry* entry
    cdef double term, old
    if swamps(model.columns[change.gone].cost * change.slope, model.columns[change.kept].size):
        return False
    cdef int e = first_in_column(model, change.gone)
    while e != NONE:
        entry = &model.entries[e]
        e = next_in_column(model, e)
        if entry.row == equation:
            continue
        term = entry.value * change.slope
        if not 1e-150 < fabs(term) < 1e150:  # a long chain of substitutions may run off
            return False
        if swamps(entry.value * change.intercept, model.rows[entry.row].size):
            return False
        if model.by_row[entry.row] != NONE:
            old = model.entries[model.by_row[entry.row]].value
            if swamps(term, fabs(old)) or swamps(term, fabs(sum_of(old, term))):
                return False
    return isfinite(change.intercept)


cdef int _substitute_pair(Model* model, Substitution change, Entry pivot) except -1 nogil:
    """The first term is the kept variable with its slope; the rest are the column that goes."""
    cdef Column* gone = &model.columns[change.gone]
    release_bounds(model, change.gone)
    cdef Step* step = add_step(model.tape, _undo_doubleton, pivot.row, change.gone, gone.degree + 1)
    step.pivot, step.rhs, step.cost = pivot.value, change.intercept, gone.cost
    add_term(model.tape, change.kept, change.slope)
    shift_cost(&model.columns[change.kept], gone.cost * change.slope)
    model.offset += gone.cost * change.intercept
    cdef int following, e = first_in_column(model, change.gone)
    while e != NONE:
        following = next_in_column(model, e)
        add_term(model.tape, model.entries[e].row, model.entries[e].value)
        _move_entry(model, change, e)
        e = following
    gone.removed = True
    return 0


cdef void _move_entry(Model* model, Substitution change, int e) noexcept nogil:
    cdef Entry* entry = &model.entries[e]
    cdef Column* kept = &model.columns[change.kept]
    cdef int partner = model.by_row[entry.row]
    cdef double term = entry.value * change.slope
    shift_rhs(&model.rows[entry.row], -entry.value * change.intercept)
    if partner == NONE:
        entry.value, entry.column, entry.next = term, change.kept, kept.first
        kept.first = e
        kept.degree += 1
    else:
        remove_entry(model, e)
        model.entries[partner].value = sum_of(model.entries[partner].value, term)
        if model.entries[partner].value == 0:
            remove_entry(model, partner)
    wake_row(model, entry.row)


cdef void _undo_doubleton(const Step* step, const Term* terms, Point* point) noexcept nogil:
    cdef double cost = point.tau * step.cost + dot(terms + 1, step.count - 1, point.y)
    point.x[step.column] = point.tau * step.rhs + dot(terms, 1, point.x)
    point.y[step.row] = -cost / step.pivot
