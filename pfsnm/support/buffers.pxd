cimport numpy as cnp


cdef cnp.ndarray recycled(Py_ssize_t size, Py_ssize_t rows=*)
