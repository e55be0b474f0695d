cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from relaxations cimport bits

cdef int _DEPTH, _WALK

@cython.final
cdef class LinKernighan:
    cdef int64_t count, waiting_count, waiting_start, flip_count, best_flips
    cdef readonly int64_t steps
    cdef bint symmetric, backwards
    cdef uint64_t state
    cdef double best_gain, epsilon
    cdef double[:, ::1] costs, scores
    cdef int32_t[:, ::1] neighbours, flips, choices, added
    cdef int32_t[::1] order, position, waiting, corners
    cdef uint8_t[::1] is_waiting

    cdef inline int64_t _next(self, int64_t city) noexcept
    cdef inline int64_t _previous(self, int64_t city) noexcept
    @cython.locals(arcs=int64_t)
    cdef inline int64_t _distance(self, int64_t first, int64_t last) noexcept
    @cython.locals(left=int64_t, right=int64_t, length=int64_t)
    cdef int _reverse(self, int64_t first, int64_t last) noexcept
    cdef int _flip(self, int64_t first, int64_t last) except -1
    cdef int _undo(self, int64_t flip_count) noexcept
    cdef int _wake(self, int64_t city) noexcept
    cdef int64_t _random(self, int64_t limit) noexcept
    cdef bint _was_added(self, int64_t level, int64_t first, int64_t second) noexcept
    @cython.locals(kept=int64_t, place=int64_t, breadth=int64_t, third=int64_t, fourth=int64_t)
    cdef bint _step(self, int64_t level, double gain, int64_t first, int64_t last) except -1
    cdef double _improve_undirected(self, int64_t city) except? -1
    @cython.locals(a_next=int64_t, b=int64_t, b_next=int64_t, c=int64_t, c_next=int64_t, room=int64_t)
    @cython.locals(best_b=int64_t, best_c=int64_t, best_gain=double, opened=double, gain=double, city=int64_t)
    cdef double _swap_segments(self, int64_t a) except? -1
    @cython.locals(total=double, gain=double)
    cdef double _descend(self) except? -1
    @cython.locals(city=int64_t, place=int64_t, a=int64_t, b=int64_t, c=int64_t, d=int64_t)
    @cython.locals(a_next=int64_t, b_next=int64_t, c_next=int64_t, d_next=int64_t, hop=int64_t, change=double)
    cdef double _kick(self) except? -1
    @cython.locals(change=double)
    cpdef int chain(self, int64_t kicks) except -1

@cython.locals(end=int32_t[::1], links=int32_t[:, ::1], tour=int32_t[::1], free=int32_t[::1], seen=uint8_t[::1])
@cython.locals(city=int64_t, previous=int64_t, following=int64_t, free_count=int64_t, best=int64_t)
cpdef greedy_tour(double[:, ::1] costs, int32_t[::1] tails, int32_t[::1] heads, bint symmetric)
