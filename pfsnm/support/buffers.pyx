"""Arrays that are used again once nobody holds them, so that an iteration allocates none.

A small array costs more to make than to fill, and the system clears each page of a large one.
"""

cimport numpy as cnp
from cpython.list cimport PyList_GET_ITEM
from cpython.object cimport PyObject

from pfsnm.kernel cimport new_doubles

cnp.import_array()

cdef extern from "Python.h":
    Py_ssize_t Py_REFCNT(PyObject*)

cdef enum:
    MOST = 32  # arrays in the pool
    RETAINED = 16 << 20  # bytes

cdef list _pool = []  # The GIL guards these three.
cdef int _recyclers = 0
cdef bint _retains = False


cdef class recycling:
    """The context in which arrays are kept.  Each exit lets them go."""

    def __enter__(self):
        global _recyclers
        _recyclers += 1

    def __exit__(self, *exception):
        global _recyclers
        _recyclers -= 1
        _pool.clear()


cdef cnp.ndarray recycled(Py_ssize_t size):
    """A vector whose entries are yet to be written."""
    cdef PyObject* old
    cdef Py_ssize_t k
    for k in range(len(_pool)):
        old = PyList_GET_ITEM(_pool, k)
        if Py_REFCNT(old) == 1 and _is_plain(<cnp.ndarray>old, size):  # not even a view is left
            return <cnp.ndarray>old
    cdef cnp.ndarray new = new_doubles(size)
    if _recyclers and len(_pool) < MOST:
        _pool.append(new)
    return new


cdef inline bint _is_plain(cnp.ndarray array, Py_ssize_t size) noexcept:
    """A plugin may have reshaped or locked an array that it was given."""
    return array.ndim == 1 and array.shape[0] == size and cnp.PyArray_ISWRITEABLE(array)


def retain_freed_memory():
    """Have glibc keep up to twice `RETAINED` of freed memory, which the next solve then reuses.

    It would hand that back, and faulting it in again takes a quarter of a mid-sized solve.  Its
    thresholds follow the largest mapped block that has been freed, so an untouched one will do.
    """
    global _retains
    if not _retains:
        _retains = new_doubles(RETAINED // sizeof(double)) is not None
