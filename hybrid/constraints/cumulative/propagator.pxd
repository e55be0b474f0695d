cimport cython
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store

cdef int _SIZES, _PEAK, _FORWARDS, _BACKWARDS, _MOST_CHEAP_TASKS

cdef class TimeTable(Propagator):
    cdef int64_t[::1] starts, durations, demands, order, time, edge, height, need, covering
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
    @cython.locals(stretch=int64_t, length=int64_t)
    cdef bint move(self, int64_t task) except -1
    cdef inline int note(self, int64_t kind, int64_t task, int64_t time) noexcept
    @cython.locals(first=int64_t, last=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    @cython.locals(task=int64_t, count=int64_t, spare=int64_t, place=int64_t)
    cdef int because_load(self, int64_t spared, int64_t first, int64_t last, int64_t load) except -1
    cdef bint is_costly(self) noexcept
