cimport numpy as cnp


cdef class Point:
    cdef readonly Py_ssize_t n, m
    cdef readonly cnp.ndarray data
    cdef double* px
    cdef double* ps
    cdef double* py


cdef Point new_point(Py_ssize_t n, Py_ssize_t m)
