from .layout cimport Layout, Pattern


cdef struct Numbers:
    double* values       # of the unit triangle L, with 1 / D on its diagonal
    double* pivot        # D; until a column is eliminated, the size of its original diagonal
    const double* sign   # that each pivot must have
    double threshold, replacement


cdef struct Workspace:  # of one thread
    int* position   # of each row in the panel at hand
    int* index
    double* buffer
    int replaced    # pivots


cdef int equip(Workspace* work, Layout layout) except -1
cdef void eliminate_thin(const Pattern* p, const Numbers* f, Workspace* work) noexcept nogil
cdef void open_panel(const Pattern* p, int s, Workspace* work) noexcept nogil
cdef void update_panel(
    const Pattern* p, const Numbers* f, int s, Py_ssize_t u, Workspace* work
) noexcept nogil
cdef void close_panel(const Pattern* p, const Numbers* f, int s, Workspace* work) noexcept nogil
cdef void eliminate_panels(const Pattern* p, const Numbers* f, Workspace* work) noexcept nogil
cdef void factorise_block(
    const Numbers* f, int first, double* block, int stride, int rows, int columns, Workspace* work
) noexcept nogil
