from pfsnm.newton.partition cimport Partition


cdef class Diagonals:
    cdef Partition partition
    cdef readonly object of_W, of_R
    cdef object of_H, buffer
    cdef double* h  # of_H, for each row of A; zero unless the row's H is diagonal
    cdef double* w  # of_W, for each column of T; zero where a cone supplies the entries
    cdef double* d  # of_R, for each unknown: what the reduced matrix has beside C and T W T'
    cdef double* pivot  # for each variable, the diagonal of P + A'H⁻¹A over its bounds, shifted
    cdef double* bound_inverse  # for each bound, 1 / H[row]
    cdef double* bound_weight  # for each bound, A[row, variable] / H[row]
