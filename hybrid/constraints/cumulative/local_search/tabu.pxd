cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from relaxations cimport bits

cdef int64_t _NEVER, _PATIENCE

@cython.final
cdef class TabuSearch:
    cdef object nodes, machines
    cdef int64_t count, sink, moves, improved_at, steps, shakes, origin, target, least, ties
    cdef uint64_t state
    cdef readonly bint is_acyclic
    cdef int64_t[::1] releases, first_arc, heads, lags, entering, length, position, slot, waiting, order
    cdef int64_t[::1] head, tail, ready, due, moved, starts, sequence
    cdef readonly int64_t[::1] best
    cdef int32_t[:, ::1] forbidden
    @cython.locals(end=double)
    cpdef run(self, double effort)
    cdef inline int64_t random(self, uint64_t count) noexcept
    @cython.locals(size=int64_t, node=int64_t, place=int64_t, arc=int64_t, due=int64_t)
    cdef bint evaluate(self) except -1
    cdef inline int64_t release(self, int64_t node, int64_t size) noexcept
    cdef inline int64_t end_before(self, int64_t position) noexcept
    cdef inline int64_t tail_after(self, int64_t position) noexcept
    @cython.locals(node=int64_t, ties=int64_t, other=int64_t, place=int64_t, first=int64_t, last=int64_t, stays=bint)
    cdef int choose(self) noexcept
    @cython.locals(arc=int64_t)
    cdef int64_t critical_successor(self, int64_t node) noexcept
    @cython.locals(low=int64_t, count=int64_t, time=int64_t, place=int64_t, other=int64_t, estimate=int64_t,
                   is_forbidden=bint)
    cdef int consider(self, int64_t origin, int64_t target) noexcept
    @cython.locals(place=int64_t, until=int64_t)
    cdef int forbid(self, int64_t origin, int64_t target) noexcept
    @cython.locals(step=int64_t)
    cdef int shift(self, int64_t origin, int64_t target) noexcept
