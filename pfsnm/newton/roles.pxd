cdef enum:  # the kind of a row's H
    ZERO, DIAGONAL, SPARSE, DENSE

cdef enum:  # the role of a row or a variable
    KEPT  # an unknown of the reduced matrix
    ELIMINATED  # a variable whose block of P + A'H⁻¹A is diagonal
    BOUND  # a row with one entry, folded into its variable's diagonal
    FOLDED  # a row that adds its term of A'H⁻¹A to the kept variables
    PAIRED  # a cone's row and the variable that it equals up to a factor; both are eliminated


cdef class Roles:
    cdef readonly object of_row, dense_columns
    cdef object kinds, of_variable
    cdef int* kind
    cdef int* row
    cdef int* variable
