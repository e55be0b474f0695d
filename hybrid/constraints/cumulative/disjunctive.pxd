cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Propagator

cdef int64_t _NEVER, _UNBOUNDED

cdef class Disjunctive(Propagator):
    cdef int64_t capacity
    cdef readonly int64_t count
    cdef int64_t[::1] starts, durations, demands, release, deadline, length, new_release, new_deadline, completion
    cdef int64_t[:, ::1] order
    cdef bint takes_part(self, int64_t task) noexcept
    @cython.locals(backwards=int64_t, task=int64_t, low=int64_t, high=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(place=int64_t, task=int64_t, low=int64_t, high=int64_t)
    cdef int load(self, int64_t backwards) noexcept
    @cython.locals(work=int64_t, completion=int64_t, earlier=int64_t, task=int64_t)
    cdef bint find_edges(self, int64_t deadline) noexcept
    @cython.locals(predecessors_end=int64_t, rivals_end=int64_t, rivals_start=int64_t, latest_start=int64_t)
    cdef int place(self, int64_t task) noexcept
