from pfsnm.sparse cimport Csc


cdef struct Group:  # the rows or variables of one role
    int count
    int* row
    int* variable
    double* entry  # A[row, variable]


cdef class Partition:
    cdef readonly int n, m  # the variables and rows of A
    cdef readonly int size, terms  # the unknowns, and how many of them are low-rank terms
    cdef readonly Csc T, C
    cdef readonly object signs, place_of_variable, column_of_row
    cdef Group kept_variables, kept_rows, eliminated, bounds, paired, folded
    cdef int* kind  # of each row's H
    cdef double* P_diagonal
    cdef int* bare_variable  # whether regularisation is all that the variable's diagonal has
    cdef int* bare_unknown  # the same, for each unknown but the low-rank terms
    cdef list buffers

    cdef Group _group(self, int* roles, int length, int role, bint are_rows) except *
    cdef int _attach_variables(self, Group* group, Csc rows) except -1
    cdef int _build_congruence(self, Csc A, Csc rows, const int* place_of_row) except -1
    cdef int _build_couplings(self, Csc P, Csc A, Csc rows, const int* place_of_row) except -1
    cdef int _find_diagonals(self, Csc P) except -1
