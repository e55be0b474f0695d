cimport cython
from libc.stdint cimport int64_t, uint8_t

cdef int64_t _NEVER

@cython.final
cdef class RouteTable:
    cdef int64_t size, capacity, limit, bucket
    cdef readonly int64_t steps, end
    cdef public bint is_rough
    cdef public RouteTable opposite
    cdef int64_t[:, ::1] travel, costs, closes, members, bit, shared
    cdef readonly int64_t[:, ::1] opens
    cdef uint8_t[:, :, :] alive
    cdef int64_t[::1] cost, time, memory, parent, start

    cpdef bint advance(self, int64_t steps) except -1
    @cython.locals(room=int64_t, opens=int64_t, kept=int64_t, banned=int64_t, own=int64_t, is_used=bint,
                   cost=int64_t, time=int64_t, memory=int64_t, slack=int64_t, source=int64_t, across=int64_t)
    cdef int _fill(self, int64_t position, int64_t head) noexcept
    @cython.locals(first=int64_t, place=int64_t, kept=int64_t, label=int64_t)
    cdef inline int _insert(self, int64_t cost, int64_t time, int64_t memory, int64_t parent) noexcept
    @cython.locals(earliest=int64_t, least=int64_t, doomed=int64_t, gain=int64_t)
    cdef int _thin(self, int64_t first, int64_t last) noexcept
    cdef inline int _move(self, int64_t source, int64_t target) noexcept
    @cython.locals(label=int64_t, place=int64_t)
    cpdef best_route(self, int64_t destination)
    cpdef int64_t least(self, int64_t position, int64_t stop) noexcept
    cpdef int64_t completion(self, int64_t position, int64_t stop, int64_t time, int64_t memory, int64_t enough) noexcept
