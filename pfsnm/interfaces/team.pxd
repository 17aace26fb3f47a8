cdef class Team:
    cpdef double agree(self, double value) except? -1
    cpdef double total(self, double value) except? -1
    cpdef double largest(self, double value) except? -1
    cpdef double agree_on_total(self, double value) except? -1
