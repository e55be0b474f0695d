cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Store

cdef int64_t _MOST_PAIRS

@cython.final
cdef class HallSets:
    cdef Store store
    cdef int64_t[::1] variables, offsets, options, option_count, owner, parent, seen, slot, queue
    cdef int64_t first, span, count, stamp
    @cython.locals(term=int64_t, reached=int64_t)
    cdef bint explain(self, int64_t loser, int64_t value) except -1
    @cython.locals(value=int64_t, count=int64_t)
    cdef int _read(self, int64_t term) except -1
    @cython.locals(head=int64_t, tail=int64_t, place=int64_t, slot=int64_t)
    cdef int64_t _match(self, int64_t start, int64_t barred) noexcept
    @cython.locals(place=int64_t, value=int64_t, low=int64_t, high=int64_t)
    cdef int _because_within(self, int64_t size) except -1
