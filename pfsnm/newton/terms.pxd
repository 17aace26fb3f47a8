from pfsnm.newton.partition cimport Partition


cdef class Side:
    cdef public object scaling, support
    cdef readonly object index, block, pattern, folded
    cdef Py_ssize_t _count
    cdef bint _expanded


cdef class ConeTerms:
    cdef readonly object links, weighted, cliques, signs
    cdef Partition _partition
    cdef list _sparse, _dense
    cdef object _products, _host

    cpdef weights(self, diagonal)
    cpdef blocks(self)
