from cpython.pythread cimport PyThread_type_lock

from .layout cimport Layout
from .numeric cimport Numbers, Workspace


cdef struct Task:  # the panels from `first` to before `end`
    int first, end


cdef class Team:
    cdef Layout layout
    cdef const Numbers* numbers
    cdef readonly int threads
    cdef int tasks, taken, locks
    cdef Task* task
    cdef int* task_of  # each panel
    cdef PyThread_type_lock* lock  # one for each task, held until it is done; the last for `taken`
    cdef Workspace* work
    cdef bint* seen_done  # by each thread, of each task

    cdef int _plan(self, const double* subtree, const double* finish, double grain) except -1
    cdef int _equip(self) except -1
    cdef int eliminate(self) except -1
    cdef int _take(self) noexcept nogil
    cdef void _run(self, int t, Workspace* work, bint* seen_done) noexcept nogil


cdef Team form_team(Layout layout, const Numbers* numbers, int threads)
