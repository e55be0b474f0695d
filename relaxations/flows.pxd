cimport cython
from libc.stdint cimport int64_t, uint8_t

cdef double _NOISE

@cython.final
cdef class FlowNetwork:
    cdef int64_t half
    cdef readonly int64_t steps
    cdef int64_t[::1] heads, arcs, first_arc, queue, came_by
    cdef double[::1] capacity, room
    @cython.locals(flow=double, node=int64_t, found=list)
    cpdef list cut_below(self, int64_t source, int64_t sink, double wanted, uint8_t[::1] is_closed)
    cdef inline int64_t _opposite(self, int64_t arc) noexcept
    @cython.locals(size=int64_t, place=int64_t, position=int64_t)
    cdef int64_t _reach(self, int64_t source, int64_t sink, uint8_t[::1] is_closed) noexcept
