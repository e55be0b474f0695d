from libc.stdint cimport int64_t, uint64_t

cdef extern from *:
    """
    #if defined(_MSC_VER)
    #include <intrin.h>
    static __inline int dbs_lowest(uint64_t w) { unsigned long i; _BitScanForward64(&i, w); return (int) i; }
    static __inline int dbs_highest(uint64_t w) { unsigned long i; _BitScanReverse64(&i, w); return (int) i; }
    #else
    #define dbs_lowest(w) __builtin_ctzll(w)
    #define dbs_highest(w) (63 - __builtin_clzll(w))
    #endif
    """
    int64_t lowest "dbs_lowest" (uint64_t word) noexcept nogil
    int64_t highest "dbs_highest" (uint64_t word) noexcept nogil

cdef inline uint64_t bit(int64_t position) noexcept nogil:
    return (<uint64_t> 1) << position

cdef inline uint64_t below(int64_t position) noexcept nogil:
    return ~(<uint64_t> 0) if position >= 64 else ((<uint64_t> 1) << position) - 1

cdef inline uint64_t next_random(uint64_t state) noexcept nogil:
    return state * 6364136223846793005ULL + 1

# Without -march flags the compiler's own popcount is a library call, which is slower than this.
cdef inline int64_t count(uint64_t word) noexcept nogil:
    word -= (word >> 1) & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL)
    return <int64_t> ((((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56)
