from .coarsen cimport Weighted
from .heap cimport Heap

cdef enum:
    LEFT = 0
    RIGHT = 1
    SEPARATOR = 2


cdef struct Cut:  # no edge joins the left to the right
    unsigned char* side
    int weight[3]


cdef struct Refiner:  # workspace for graphs up to some size
    Heap heap
    int* members  # of the separator
    int* log      # of a pass: vertices pulled into the separator, and ~v for one moved out
    int count, logged


cdef bint reserve_refiner(Refiner* refiner, int size) noexcept nogil
cdef void release_refiner(Refiner* refiner) noexcept nogil
cdef double cut_cost(const Cut* cut) noexcept nogil
cdef void refine(const Weighted* g, Cut* cut, Refiner* refiner) noexcept nogil
