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


cdef Step* add_step(Tape* tape, Action undo, int row, int column, int terms) except NULL nogil
cdef Step* add_combination(Tape* tape, int row, int terms) except NULL nogil
cdef void undo_all(const Tape* tape, Point* point) noexcept nogil
cdef void redo_all(const Tape* tape, Point* point) noexcept nogil
cdef void release_tape(Tape* tape) noexcept nogil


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
