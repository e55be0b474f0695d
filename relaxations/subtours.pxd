cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from relaxations.graph cimport Graph

cdef double _TOLERANCE, _VIOLATED

@cython.final
cdef class _Shrinking:
    cdef Graph graph
    cdef int32_t[::1] label, leader, place, heap, order
    cdef double[::1] degree, attachment
    cdef uint8_t[::1] inside
    cdef int64_t heap_size
    cdef dict found

    cdef int _start_round(self) except -1
    cdef int _contract(self) except -1
    @cython.locals(members=int32_t[::1], size=int64_t, side=int64_t)
    cdef int _report(self, int64_t length) except -1
    cdef int64_t _find(self, int64_t vertex) noexcept
    cdef bint _merge_tight_pairs(self) noexcept
    @cython.locals(crossing=double, least=double, best=int64_t, vertex=int64_t, last=int64_t)
    cdef int _scan(self, int64_t root) except -1
    cdef int _raise(self, int64_t vertex) noexcept
    @cython.locals(position=int64_t)
    cdef int64_t _pop(self) noexcept
