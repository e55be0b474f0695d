cimport cython
from libc.stdint cimport int32_t, int64_t

@cython.final
cdef class Graph:
    cdef readonly int64_t count, edge_count
    cdef readonly int32_t[::1] tail, head, start, neighbour, edge
    cdef readonly double[::1] weight
    cdef int32_t[::1] fill, last
    cdef double[::1] spare

    cdef int _normalise(self) noexcept
    cdef int _index(self) noexcept
    cpdef int contract(self, int64_t count, int32_t[::1] label) except -1
    @cython.locals(label=int32_t[::1], found=int64_t, height=int64_t)
    cpdef components(self)
