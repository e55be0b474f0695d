cimport cython
from libc.stdint cimport int32_t, int64_t

@cython.final
cdef class Graph:
    cdef readonly int64_t count, edge_count
    cdef readonly int32_t[::1] tail, head, start, neighbour, edge
    cdef readonly double[::1] weight

    @cython.locals(last=int32_t[::1], position=int32_t[::1], vertex=int64_t)
    cdef _merge_parallel(self, int32_t[::1] tails, int32_t[::1] heads, double[::1] weights)
    @cython.locals(fill=int32_t[::1])
    cdef _index(self)
    @cython.locals(label=int32_t[::1], stack=int32_t[::1], found=int64_t, height=int64_t)
    cpdef components(self, double low, double high)
