"""What every compiled kernel shares: checked access to NumPy buffers, and vector dispatch.

A typed memoryview costs 0.17 µs for each argument, which is most of a call on a small problem.
These accessors check type, layout and length in a few nanoseconds.  A module that uses them must
call `import_array()` once.
"""

cimport numpy as cnp

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
    #define PFSNM_VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default")))
    #else
    #define PFSNM_VECTORISED
    #endif
    """
    # As a function's return type: void, compiled twice, with AVX2 chosen at load time.
    ctypedef void vectorised "PFSNM_VECTORISED void"

# Short vectors, which Cython takes for doubles and the C compiler keeps in registers.
cdef extern from *:
    """
    #if defined(__GNUC__)
    typedef double pfsnm_pack __attribute__((vector_size(32), aligned(8), may_alias));
    #define PFSNM_PACK 4
    #define pfsnm_prefetch __builtin_prefetch
    #define PFSNM_INLINED __attribute__((always_inline)) void
    #else
    typedef double pfsnm_pack;
    #define PFSNM_PACK 1
    #define pfsnm_prefetch(address)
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
    void prefetch "pfsnm_prefetch" (const void* address) noexcept nogil
    pack times "pfsnm_times" (pack value, double scalar) noexcept nogil

    # As a return type: void, and always inlined, so that constant arguments specialise the body.
    ctypedef void inlined "PFSNM_INLINED"


cdef inline void* _buffer(object array, int kind, Py_ssize_t least) except NULL:
    if not (
        cnp.PyArray_Check(array)
        and cnp.PyArray_TYPE(<cnp.ndarray>array) == kind
        and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>array)
    ):
        raise TypeError(f"expected a contiguous {cnp.PyArray_DescrFromType(kind)} array")
    if cnp.PyArray_SIZE(<cnp.ndarray>array) < least:
        raise ValueError(f"expected {least} entries, got {array.size}")
    return cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline double* doubles(object array, Py_ssize_t least) except NULL:
    return <double*>_buffer(array, cnp.NPY_FLOAT64, least)


cdef inline int* ints(object array, Py_ssize_t least) except NULL:
    return <int*>_buffer(array, cnp.NPY_INT32, least)


cdef inline cnp.int64_t* longs(object array, Py_ssize_t least) except NULL:
    return <cnp.int64_t*>_buffer(array, cnp.NPY_INT64, least)


cdef inline cnp.ndarray new_doubles(cnp.npy_intp size):
    return cnp.PyArray_EMPTY(1, &size, cnp.NPY_FLOAT64, 0)


cdef inline cnp.ndarray zero_doubles(cnp.npy_intp size):
    return cnp.PyArray_ZEROS(1, &size, cnp.NPY_FLOAT64, 0)


cdef inline cnp.ndarray new_ints(cnp.npy_intp size):
    return cnp.PyArray_EMPTY(1, &size, cnp.NPY_INT32, 0)


cdef inline cnp.ndarray zero_ints(cnp.npy_intp size):
    return cnp.PyArray_ZEROS(1, &size, cnp.NPY_INT32, 0)


cdef inline cnp.ndarray zero_longs(cnp.npy_intp size):
    return cnp.PyArray_ZEROS(1, &size, cnp.NPY_INT64, 0)


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline cnp.ndarray view(cnp.ndarray owner, double* first, cnp.npy_intp size):
    """A slice of `owner`, in a third of the time that slicing takes."""
    cdef cnp.ndarray result = cnp.PyArray_SimpleNewFromData(1, &size, cnp.NPY_FLOAT64, first)
    cnp.set_array_base(result, owner)
    return result
