cdef struct State:  # what the anchor of one cone keeps beside u
    double m  # ∏ xᵢ^wᵢ
    double r  # ‖z‖
    double psi  # m² - r², which has no correct digit near the end if it is formed again
    double p  # the unknown of the anchor's equation


cdef class Layout:
    cdef object arrays
    cdef Py_ssize_t cones, total
    cdef int* size
    cdef int* count  # of each cone's weights, whose entries come first
    cdef double* weight  # for each entry
