cimport numpy as cnp


cdef struct Seat:  # an unknown is member number `place` of `clique`
    int clique
    int place


cdef class Cliques:
    cdef int count
    cdef int* start  # clique c has the members from start[c] up to start[c + 1]
    cdef int* member  # unknowns, sorted within each clique
    cdef cnp.int64_t* offset  # where each clique's block begins, when all lie end to end
    cdef int* first_seat  # unknown i has the seats from first_seat[i] up to first_seat[i + 1]
    cdef Seat* seat
    cdef tuple buffers
