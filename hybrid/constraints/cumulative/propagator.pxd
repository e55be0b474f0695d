cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Propagator, Store

cdef class TimeTable(Propagator):
    cdef int64_t[::1] starts, durations, demands, order, time, edge, height, need
    cdef int64_t capacity, count, edges
    @cython.locals(task=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(task=int64_t, k=int64_t, place=int64_t, sure=bint)
    cdef int sort_events(self) noexcept
    cdef bint comes_before(self, int64_t event, int64_t other) noexcept
    @cython.locals(k=int64_t, height=int64_t)
    cdef bint build_profile(self) except -1
    @cython.locals(height=int64_t)
    cdef bint blocks(self, int64_t stretch, int64_t task) noexcept
    @cython.locals(stretch=int64_t, earliest=int64_t, latest=int64_t, length=int64_t)
    cdef bint move(self, int64_t task) except -1
