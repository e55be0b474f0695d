cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t

from relaxations cimport bits

cdef int64_t _WORDS, _MOST_LABELS
cdef double _INFINITY

@cython.final
cdef class Labels:
    cdef readonly int64_t stops, span, width, steps, halfway, count, step, capacity
    cdef public int64_t work
    cdef bint is_by_time, is_exact
    cdef object poll
    cdef int64_t[::1] demands, first, last, load, time, stop, parent, following
    cdef int64_t[:, ::1] travel, members, buckets
    cdef int8_t[:, ::1] places
    cdef int32_t[:, ::1] heads
    cdef double[::1] cost, penalties
    cdef double[:, ::1] costs, least, ceiling
    cdef uint8_t[::1] is_extended
    cdef uint64_t[::1] memory
    cdef uint64_t[:, ::1] odd, subsets, memories

    @cython.locals(stop=int64_t)
    cpdef bint grow(self, int64_t end, int64_t most_work) except -1
    @cython.locals(previous=int64_t)
    cdef int _extend_bucket(self, int64_t stop) except -1
    @cython.locals(k=int64_t, head=int64_t, word=int64_t, cost=double)
    cdef int _extend(self, int64_t label) except -1
    cdef inline int64_t progress(self, int64_t load, int64_t time) noexcept
    cdef inline bint remembers(self, int64_t label, int64_t stop) noexcept
    @cython.locals(kept=uint64_t)
    cdef uint64_t carried(self, int64_t label, int64_t head) noexcept
    @cython.locals(total=double)
    cdef inline double penalty(self, int64_t word, uint64_t rows) noexcept
    @cython.locals(is_freer=bint, spare=double, word=int64_t, rows=uint64_t)
    cdef inline bint _dominates(self, int64_t label, int64_t other) noexcept
    @cython.locals(stop=int64_t, cost=double, other=int64_t)
    cdef bint _is_dominated(self, int64_t label, int64_t step) noexcept
    @cython.locals(previous=int64_t, stop=int64_t, cost=double, other=int64_t)
    cdef int _insert(self, int64_t label, int64_t step) except -1
    cdef inline int _link(self, int64_t stop, int64_t step, int64_t previous, int64_t label) noexcept
    cdef int _make_room(self) except -1
    cpdef list visits(self, int64_t label)
