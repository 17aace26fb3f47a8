from libc.stdint cimport uint64_t

from .coarsen cimport Weighted
from .refine cimport Cut, Refiner


cdef struct Search:  # workspace for graphs up to some size
    Refiner refiner
    Cut trial
    int* queue
    uint64_t seed


cdef bint reserve_search(Search* search, int size) noexcept nogil
cdef void release_search(Search* search) noexcept nogil
cdef bint find_separator(const Weighted* g, Cut* cut, Search* search, int attempts) noexcept nogil
