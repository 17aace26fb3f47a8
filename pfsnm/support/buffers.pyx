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


cdef cnp.ndarray recycled(Py_ssize_t size, Py_ssize_t rows=-1):
    """A vector whose entries are yet to be written, or a matrix with so many `rows` of them."""
    cdef cnp.npy_intp[2] shape = [size if rows < 0 else rows, size]
    cdef int axes = 1 if rows < 0 else 2
    cdef PyObject* old
    cdef Py_ssize_t k
    for k in range(len(_pool)):
        old = PyList_GET_ITEM(_pool, k)
        if Py_REFCNT(old) == 1 and _fits(<cnp.ndarray>old, axes, shape):  # not even a view is left
            return <cnp.ndarray>old
    cdef cnp.ndarray new = cnp.PyArray_EMPTY(axes, shape, cnp.NPY_FLOAT64, 0)
    if _recyclers and len(_pool) < MOST:
        _pool.append(new)
    return new


cdef inline bint _fits(cnp.ndarray array, int axes, const cnp.npy_intp* shape) noexcept:
    """A plugin may have locked an array that it was given."""
    return (
        array.ndim == axes and array.shape[0] == shape[0] and array.shape[axes - 1] == shape[1]
        and cnp.PyArray_ISWRITEABLE(array)
    )


def release_arrays():
    """Before work that needs memory of its own, which would otherwise add to the peak."""
    _pool.clear()


def retain_freed_memory():
    """Have glibc keep up to twice `RETAINED` of freed memory, which the next solve then reuses.

    It would hand that back, and faulting it in again takes a quarter of a mid-sized solve.  Its
    thresholds follow the largest mapped block that has been freed, so an untouched one will do.
    """
    global _retains
    if not _retains:
        _retains = new_doubles(RETAINED // sizeof(double)) is not None
