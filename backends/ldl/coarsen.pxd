from libc.stdint cimport uint64_t

from .graph cimport Graph


cdef struct Weighted:
    Graph graph
    int* weight    # of each vertex
    int* strength  # of each arc
    int total      # weight


cdef bint reserve_weighted(Weighted* out, int size, Py_ssize_t arcs) noexcept nogil
cdef void release_weighted(Weighted* weighted) noexcept nogil
cdef bint coarsen(
    const Weighted* fine, Weighted* coarse, int* image, uint64_t* seed
) noexcept nogil


cdef inline int random_below(uint64_t* seed, int bound) noexcept nogil:
    """A linear congruential generator with Knuth's constants, so that orders are repeatable."""
    seed[0] = seed[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return <int>((seed[0] >> 32) * <uint64_t>bound >> 32)
