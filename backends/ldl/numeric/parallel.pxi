"""Factorise the panels on several threads.

A task is a small subtree, or one panel above those.  Threads take tasks in an order that puts
sources first, and wait for a source only when its update is due, so that even a chain of panels
overlaps.  Each panel gets its updates in the serial order: the bits do not depend on the threads.
"""

from cpython.pythread cimport PyThread_type_lock
cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)
from libc.string cimport memset

from pfsnm.kernel cimport doubles, larger, zero_doubles

import threading

from pfsnm.api import blas_threads


cdef struct Task:  # the panels from `first` to before `end`
    int first, end


# Work is counted in multiplications at the speed of the BLAS.
cdef double PER_THREAD = 1.5e7  # the least that repays starting a thread
cdef double PER_WAIT = 5e5      # waking a thread
cdef double PER_ENTRY = 8       # indexing and memory traffic, for each entry of a product
cdef double LONGEST_CHAIN = 0.7  # the share of the work that may be strictly sequential
cdef double TASKS_PER_THREAD = 16


cdef Team form_team(Layout layout, const Numbers* numbers, int threads):
    """A team of at most so many threads, or None if one thread would be as fast."""
    cdef const Pattern* p = &layout.pattern
    if threads == 1 or p.panels < 2:
        return None
    storage = zero_doubles(2 * <Py_ssize_t>p.panels)
    cdef double* subtree = doubles(storage, 0)
    cdef double* finish = subtree + p.panels
    cdef double total = _weigh_subtrees(p, subtree)
    threads = <int>min(threads, total / PER_THREAD)
    if threads < 2:
        return None
    cdef double grain = total / (TASKS_PER_THREAD * threads)
    if _earliest_finish(p, subtree, grain, finish) > LONGEST_CHAIN * total:
        return None
    cdef Team team = Team.__new__(Team)
    team.layout, team.numbers, team.threads = layout, numbers, threads
    team._plan(subtree, finish, grain)
    team._equip()
    return team


cdef inline double _update_work(const Pattern* p, const Update* update) noexcept nogil:
    cdef const Panel* source = p.panel + update.source
    cdef double rows = source.height - update.offset - 0.5 * update.count
    return rows * update.count * (source.width + PER_ENTRY)


cdef inline double _own_work(const Panel* panel) noexcept nogil:
    return (panel.height - 2.0 / 3 * panel.width) * panel.width * (0.5 * panel.width + PER_ENTRY)


cdef double _weigh_subtrees(const Pattern* p, double* subtree) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t s, u
    for s in range(p.panels):
        subtree[s] += _own_work(p.panel + s)
        for u in range(p.panel[s].updates, p.panel[s + 1].updates):
            subtree[s] += _update_work(p, p.update + u)
        if p.panel[s].parent < 0:
            total += subtree[s]
        else:
            subtree[p.panel[s].parent] += subtree[s]
    return total


cdef double _earliest_finish(
    const Pattern* p, const double* subtree, double grain, double* finish
) noexcept nogil:
    """When each panel, and the last of them, would be done if there were threads without end."""
    cdef double clock, last = 0
    cdef Py_ssize_t s, u
    for s in range(p.panels):
        finish[s] = subtree[s]
        if subtree[s] > grain:
            clock = 0
            for u in range(p.panel[s].updates, p.panel[s + 1].updates):
                clock = larger(clock, finish[p.update[u].source]) + _update_work(p, p.update + u)
            finish[s] = clock + _own_work(p.panel + s) + PER_WAIT
        last = larger(last, finish[s])
    return last


@cython.final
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

    def __dealloc__(self):
        cdef int t
        for t in range(self.locks):
            PyThread_free_lock(self.lock[t])
        PyMem_Free(self.lock)

    cdef int _plan(self, const double* subtree, const double* finish, double grain) except -1:
        """Small subtrees go first, bundled if tiny; then the other panels as they can be done."""
        cdef const Pattern* p = &self.layout.pattern
        cdef double bundled = 0
        cdef int s, t, parent, first = 0
        planned = []
        for s in range(p.panels):
            parent = p.panel[s].parent
            if subtree[s] > grain:
                if first < s:
                    planned.append((0.0, first, s))
                planned.append((finish[s], s, s + 1))
                first, bundled = s + 1, 0
            elif parent < 0 or subtree[parent] > grain:
                bundled += subtree[s]
                if bundled > grain / 4 or s + 1 == p.panels:
                    planned.append((0.0, first, s + 1))
                    first, bundled = s + 1, 0
        self.tasks = len(planned)
        self.task = <Task*>self.layout.reserve(self.tasks, sizeof(Task))
        self.task_of = <int*>self.layout.reserve(p.panels, sizeof(int))
        for t, (_, first, end) in enumerate(sorted(planned)):
            self.task[t] = Task(first, end)
            for s in range(first, self.task[t].end):
                self.task_of[s] = t
        return 0

    cdef int _equip(self) except -1:
        cdef int thread
        self.work = <Workspace*>self.layout.reserve(self.threads, sizeof(Workspace))
        for thread in range(self.threads):
            equip(self.work + thread, self.layout)
        self.seen_done = <bint*>self.layout.reserve(self.tasks, self.threads * sizeof(bint))
        self.lock = <PyThread_type_lock*>PyMem_Malloc((self.tasks + 1) * sizeof(PyThread_type_lock))
        while self.lock != NULL and self.locks <= self.tasks:
            self.lock[self.locks] = PyThread_allocate_lock()
            if self.lock[self.locks] == NULL:
                break
            self.locks += 1
        if self.locks <= self.tasks:
            raise MemoryError("no memory for the locks of the factorisation")
        return 0

    cdef int eliminate(self) except -1:
        """Eliminate all panels, and return how many pivots were replaced."""
        cdef int thread, replaced = 0
        self.taken = 0
        helpers = []
        with blas_threads(1):
            try:
                for thread in range(1, self.threads):
                    helper = threading.Thread(target=self._serve, args=(thread,))
                    helper.start()
                    helpers.append(helper)
            except RuntimeError:
                pass  # the system has no more threads to give: fewer do the same work
            finally:
                self._serve(0)
                for helper in helpers:
                    helper.join()
        for thread in range(len(helpers) + 1):
            replaced += self.work[thread].replaced
        return replaced

    def _serve(self, int thread):
        cdef bint* seen_done = self.seen_done + <Py_ssize_t>thread * self.tasks
        cdef int t
        with nogil:
            self.work[thread].replaced = 0
            memset(seen_done, 0, self.tasks * sizeof(bint))
            t = self._take()
            while t < self.tasks:
                seen_done[t] = True  # within a task, sources come first
                self._run(t, self.work + thread, seen_done)
                PyThread_release_lock(self.lock[t])
                t = self._take()
            for t in range(self.tasks):  # so that not even Ctrl-C returns while others write
                _wait_for(self.lock[t])

    cdef int _take(self) noexcept nogil:
        """The next task, locked, or `tasks` if there is none."""
        PyThread_acquire_lock(self.lock[self.tasks], WAIT_LOCK)
        cdef int t = self.taken
        if t < self.tasks:
            PyThread_acquire_lock(self.lock[t], WAIT_LOCK)
            self.taken += 1
        PyThread_release_lock(self.lock[self.tasks])
        return t

    cdef void _run(self, int t, Workspace* work, bint* seen_done) noexcept nogil:
        cdef const Pattern* p = &self.layout.pattern
        cdef Py_ssize_t u
        cdef int s, source
        for s in range(self.task[t].first, self.task[t].end):
            open_panel(p, s, work)
            for u in range(p.panel[s].updates, p.panel[s + 1].updates):
                source = self.task_of[p.update[u].source]
                if not seen_done[source]:
                    _wait_for(self.lock[source])
                    seen_done[source] = True
                update_panel(p, self.numbers, s, u, work)
            close_panel(p, self.numbers, s, work)


cdef inline void _wait_for(PyThread_type_lock lock) noexcept nogil:
    PyThread_acquire_lock(lock, WAIT_LOCK)
    PyThread_release_lock(lock)
