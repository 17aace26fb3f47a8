"""Short vectors, which Cython takes for doubles and the C compiler keeps in registers."""

cdef extern from *:
    """
    #if defined(__GNUC__)
    typedef double pfsnm_pack __attribute__((vector_size(32), aligned(8), may_alias));
    #define PFSNM_PACK 4
    #define PFSNM_INLINED __attribute__((always_inline)) void
    #else
    typedef double pfsnm_pack;
    #define PFSNM_PACK 1
    #define PFSNM_INLINED void
    #endif
    #define pfsnm_zeros ((pfsnm_pack){0})
    #define pfsnm_load(address) (*(const pfsnm_pack*)(address))
    #define pfsnm_store(address, value) (*(pfsnm_pack*)(address) = (value))
    #define pfsnm_times(pack, scalar) ((pack) * (scalar))
    """
    ctypedef double pack "pfsnm_pack"
    enum:
        PACK "PFSNM_PACK"  # doubles in a pack
    const pack ZEROS "pfsnm_zeros"
    pack load "pfsnm_load" (const double* address) noexcept nogil
    void store "pfsnm_store" (double* address, pack value) noexcept nogil
    pack times "pfsnm_times" (pack value, double scalar) noexcept nogil

    # As a return type: void, and always inlined, so that constant arguments specialise the body.
    ctypedef void inlined "PFSNM_INLINED"
