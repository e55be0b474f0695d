cimport cython
from libc.stdint cimport int64_t, uint64_t

from hybrid.constraints.routing.time_windows.routes cimport RouteTable
from relaxations cimport bits

cdef int _PARENT, _STOP, _TIME, _COST, _BOUND

@cython.final
cdef class Extender:
    cdef int64_t size, position, cursor
    cdef public int64_t count, steps, limit
    cdef RouteTable completions
    cdef int64_t[::1] first
    cdef int64_t[:, ::1] travel, costs, deadlines, by_urgency, labels
    cdef readonly int64_t[:, ::1] found
    cdef uint64_t[:, ::1] arcs, predecessors, visited

    @cython.locals(heads=uint64_t, group=int64_t)
    cpdef bint advance(self, int64_t steps, int64_t most) except -1
    @cython.locals(word=int64_t)
    cdef inline bint _same_set(self, int64_t one, int64_t other) noexcept
    cdef inline int64_t _has(self, int64_t group, int64_t stop) noexcept
    @cython.locals(place=int64_t, room=int64_t, cost=int64_t, time=int64_t)
    cdef int _extend(self, int64_t group, int64_t head) except -1
    @cython.locals(label=int64_t)
    cdef inline int _insert(self, int64_t first, int64_t parent, int64_t head, int64_t time, int64_t cost) noexcept
    cdef inline int _discard(self, int64_t label) noexcept
    @cython.locals(memory=int64_t, label=int64_t, slack=int64_t, rest=int64_t)
    cdef int _bound(self, int64_t first, int64_t group, int64_t head) except -1
