from pfsnm.newton.point cimport Point


cdef class Linearisation:
    cdef readonly Point anchor, gap
    cdef readonly list scalings
    cdef readonly object w_inverse
    cdef object blocks, bias
    cdef list models
