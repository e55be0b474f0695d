cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Propagator, Store

cdef int64_t _NEVER, _UNBOUNDED
cdef int _ABSENT, _OPTIONAL, _SURE

cdef class Disjunctive(Propagator):
    cdef int64_t half, count, backwards, begin, end
    cdef int64_t[::1] starts, durations, demands, shortest, release, deadline, length, work, new_release, rule
    cdef int64_t[:, ::1] order
    @cython.locals(backwards=int64_t, task=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(due=int64_t, completion=int64_t, longest=int64_t, task=int64_t, is_tight=bint)
    cdef bint apply_to_block(self) except -1
    @cython.locals(lasts=bint, is_wide=bint, may_run=bint)
    cdef inline int standing(self, int64_t task) noexcept
    @cython.locals(place=int64_t, position=int64_t, task=int64_t, low=int64_t, high=int64_t, length=int64_t)
    cdef int load(self) noexcept
    @cython.locals(work=int64_t, completion=int64_t, earlier=int64_t, task=int64_t)
    cdef bint find_edges(self, int64_t last) except -1
    cdef inline bint is_due(self, int64_t task, int64_t deadline) noexcept
    @cython.locals(completion=int64_t, first=int64_t, other=int64_t)
    cdef int find_predecessors(self, int64_t task) noexcept
    @cython.locals(is_early=bint)
    cdef inline bint precedes(self, int64_t other, int64_t task) noexcept
    @cython.locals(lasts=bint)
    cdef bint push(self, int64_t task) except -1
    @cython.locals(task=int64_t)
    cdef bint fail(self, int64_t first, int64_t deadline, int64_t completion) except -1
    @cython.locals(latest=int64_t, other=int64_t)
    cdef int because_predecessors(self, int64_t task, int64_t first) except -1
    @cython.locals(work=int64_t, crowd=int64_t, first=int64_t, end=int64_t, other=int64_t, opening=int64_t)
    cdef int because_edge(self, int64_t task, int64_t deadline) except -1
    cdef int because_window(self, int64_t task, int64_t release, int64_t deadline) except -1
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
