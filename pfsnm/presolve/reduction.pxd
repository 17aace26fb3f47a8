from pfsnm.presolve.tape cimport Tape


cdef struct Layout:
    int rows, columns
    int cone_start, cone_end  # equalities come before the conic rows, and inequalities after


cdef class Reduction:
    cdef readonly object data
    cdef readonly double offset
    cdef object original
    cdef Layout large, small  # of the original problem, and of the reduced one
    cdef object kept_rows, kept_columns  # the original number of each reduced one
    cdef object fixed  # the value of each fixed variable, and 0 for the rest
    cdef object fixed_coupled  # the fixed variables that are in P
    cdef Tape tape
