"""The record of the reductions: played backwards to restore a point, forwards to restrict one."""

from libc.stdlib cimport free, realloc


cdef struct Point:  # in the numbering of the original problem
    double* x
    double* y
    double* reduced_cost  # of a fixed variable: what the rule that fixed it must cancel
    double tau  # multiplies every b and q: 1 for a solution, 0 for a certificate


cdef struct Term:
    int index
    double value


cdef struct Step


ctypedef void (*Action)(const Step* step, const Term* terms, Point* point) noexcept nogil


cdef struct Step:  # the numbers are those of the moment when the rule applied
    Action undo  # towards the original problem, or NULL
    Action redo  # towards the reduced problem, or NULL
    int row, column, count  # `count` terms belong to the step
    double pivot, rhs, cost


cdef struct Tape:
    Step* steps
    Term* terms
    Py_ssize_t step_count, step_room, term_count, term_room


cdef struct Place:  # on a tape
    Py_ssize_t steps, terms


cdef inline Place end_of(const Tape* tape) noexcept nogil:
    return Place(tape.step_count, tape.term_count)


cdef inline void add_term(Tape* tape, int index, double value) noexcept nogil:
    """Append to the latest step, which has reserved the room."""
    tape.terms[tape.term_count] = Term(index, value)
    tape.term_count += 1
    tape.steps[tape.step_count - 1].count += 1


cdef inline double dot(const Term* terms, int count, const double* vector) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(count):
        total += terms[k].value * vector[terms[k].index]
    return total


cdef void* _resized(void* block, size_t size) except NULL nogil:
    block = realloc(block, size)
    if block == NULL:
        with gil:
            raise MemoryError("no memory for the record of presolve")
    return block


cdef Step* add_step(Tape* tape, Action undo, int row, int column, int terms) except NULL nogil:
    """Start a step with room for `terms` terms.  The pointer lasts until the next step."""
    if tape.step_count == tape.step_room:
        tape.step_room = 2 * tape.step_room + 64
        tape.steps = <Step*>_resized(tape.steps, tape.step_room * sizeof(Step))
    if tape.term_count + terms >= tape.term_room:
        tape.term_room = 2 * tape.term_room + terms + 256
        tape.terms = <Term*>_resized(tape.terms, tape.term_room * sizeof(Term))
    cdef Step* step = &tape.steps[tape.step_count]
    step[0] = Step(undo, NULL, row, column, 0, 0, 0, 0)
    tape.step_count += 1
    return step


cdef Step* add_combination(Tape* tape, int row, int terms) except NULL nogil:
    """Start the step that drops `row` as a weighted sum of other rows, which are its terms.

    A multiplier of zero restores it.  But in a degenerate solution it may have another, which
    the rows that stay must take over.
    """
    cdef Step* step = add_step(tape, NULL, row, -1, terms)
    step.redo = _hand_over_multiplier
    return step


cdef void _hand_over_multiplier(const Step* step, const Term* terms, Point* point) noexcept nogil:
    cdef int k
    for k in range(step.count):
        point.y[terms[k].index] += terms[k].value * point.y[step.row]


cdef void undo_between(const Tape* tape, Place first, Place end, Point* point) noexcept nogil:
    cdef const Term* terms = tape.terms + end.terms
    cdef Py_ssize_t k
    for k in reversed(range(first.steps, end.steps)):
        terms -= tape.steps[k].count
        if tape.steps[k].undo != NULL:
            tape.steps[k].undo(&tape.steps[k], terms, point)


cdef void redo_all(const Tape* tape, Point* point) noexcept nogil:
    cdef const Term* terms = tape.terms
    cdef Py_ssize_t k
    for k in range(tape.step_count):
        if tape.steps[k].redo != NULL:
            tape.steps[k].redo(&tape.steps[k], terms, point)
        terms += tape.steps[k].count


cdef void release_tape(Tape* tape) noexcept nogil:
    free(tape.steps)
    free(tape.terms)
